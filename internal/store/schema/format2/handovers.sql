-- The certificates that go to a practice system. A row stays when it is done, so
-- that nothing is handed over twice. It then holds no patient data.
CREATE TABLE handovers (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    practice  TEXT NOT NULL, -- its first KIM address
    way       TEXT NOT NULL, -- 'folder' or 'gdt'
    digest    BLOB NOT NULL, -- of the signed bundle
    name      TEXT NOT NULL,
    state     INTEGER NOT NULL DEFAULT 0, -- 0 queued, 1 staged, 2 done
    queued_at INTEGER NOT NULL, -- Unix nanoseconds
    failure   TEXT NOT NULL DEFAULT '',
    UNIQUE (practice, way, digest),
    UNIQUE (way, name, practice)
) STRICT;
CREATE INDEX handovers_waiting ON handovers (id) WHERE state != 2;

-- What is still to be handed over. It is in the index, out of a virus scanner's reach.
CREATE TABLE handover_files (
    handover INTEGER NOT NULL REFERENCES handovers ON DELETE CASCADE,
    name     TEXT NOT NULL,
    content  BLOB NOT NULL,
    PRIMARY KEY (handover, name)
) STRICT;
