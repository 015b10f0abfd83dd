-- The CRC-32C that each read compares; SHA-256 is too slow for that. Scrub fills it in for older files.
ALTER TABLE files ADD COLUMN crc INTEGER;
CREATE INDEX files_damaged ON files (id) WHERE damaged;

-- What the store remembers about itself, in one row.
CREATE TABLE upkeep (
    id         INTEGER PRIMARY KEY CHECK (id = 1),
    scrubbed   INTEGER NOT NULL DEFAULT 0, -- the file after which Scrub goes on; files.read_at is no longer used
    lock_stamp INTEGER NOT NULL DEFAULT 0  -- disk.Stamp of store.lock, which differs in a copy of the folder
) STRICT;
INSERT INTO upkeep (id) VALUES (1);
