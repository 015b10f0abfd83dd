-- The draft's opening, signature and subject, as a JSON array of lines.
ALTER TABLE requests ADD COLUMN accompanying TEXT NOT NULL DEFAULT '[]';
-- For a draft that asks again.
ALTER TABLE requests ADD COLUMN postal_code TEXT NOT NULL DEFAULT '';
-- What the verdict does not tell, and whom the answer has certified.
ALTER TABLE requests ADD COLUMN caveat               TEXT NOT NULL DEFAULT '';
ALTER TABLE requests ADD COLUMN certified_kvnr       TEXT NOT NULL DEFAULT '';
ALTER TABLE requests ADD COLUMN certified_given      TEXT NOT NULL DEFAULT '';
ALTER TABLE requests ADD COLUMN certified_family     TEXT NOT NULL DEFAULT '';
ALTER TABLE requests ADD COLUMN certified_birth_date TEXT NOT NULL DEFAULT '';
-- A poll looks for overdue requests in this index alone.
CREATE INDEX requests_address ON requests (address, sent_at, noted, verdict);

-- The valid eEBs that have come. A row outlasts its request, since it counts for a whole quarter, and so names nobody.
CREATE TABLE certificates (
    patient      BLOB NOT NULL, -- SHA-256 of what tells the patient from others
    address      TEXT NOT NULL, -- of the mailbox
    content      BLOB NOT NULL, -- SHA-256 of the signed bundle
    received_at  INTEGER NOT NULL, -- Unix nanoseconds
    insurer_name TEXT NOT NULL,
    first_day    TEXT NOT NULL, -- ISO
    last_day     TEXT NOT NULL,
    UNIQUE (patient, address, content)
) STRICT;

-- The mail that shows an account its requests. Without its row, a new one is written.
CREATE TABLE overviews (
    account INTEGER PRIMARY KEY REFERENCES accounts ON DELETE CASCADE,
    file    INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    digest  BLOB NOT NULL -- SHA-256 of what it says
) STRICT;
