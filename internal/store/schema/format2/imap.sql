-- Mail from this UID on is recent to the next session. Format 1 did not record what it
-- had announced; its mail counts as announced, so that no program imports it again.
ALTER TABLE folders ADD COLUMN first_recent INTEGER NOT NULL DEFAULT 1;
UPDATE folders SET first_recent = uid_next;

-- What the IMAP server derives from mails, for 64 UIDs in a row. Any row may be dropped.
DROP TABLE summaries;
CREATE TABLE cache (
    folder  INTEGER NOT NULL REFERENCES folders ON DELETE CASCADE,
    block   INTEGER NOT NULL, -- uid / 64
    name    TEXT NOT NULL,
    -- SQLite moves the first page's worth of a row about, and leaves copies that secure_delete does not wipe.
    padding BLOB NOT NULL DEFAULT (zeroblob(4096)),
    data    BLOB NOT NULL, -- for each mail its UID and a size, as 32-bit big-endian numbers, and that many bytes
    UNIQUE (folder, block, name)
) STRICT;

-- The cache names patients, so it must not outlive their mail.
CREATE TRIGGER forget_cached AFTER DELETE ON messages BEGIN
    DELETE FROM cache WHERE folder = old.folder AND block = old.uid / 64;
END;
