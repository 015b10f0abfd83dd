-- Whom each patient number stands for, by the practice system's newest GDT export of it.
-- This is patient data: a row is deleted when the journal's retention ends for it.
-- What requests say about a number is in their own rows.
CREATE TABLE patients (
    practice    TEXT NOT NULL, -- its first KIM address
    number_key  TEXT NOT NULL, -- the number in capitals, without leading zeros
    number      TEXT NOT NULL, -- as exported
    exported_at INTEGER NOT NULL, -- Unix nanoseconds
    kvnr        TEXT NOT NULL,
    given       TEXT NOT NULL, -- in all four names, ? stands for a lost letter
    nobility    TEXT NOT NULL,
    particle    TEXT NOT NULL,
    family      TEXT NOT NULL,
    birth_date  TEXT NOT NULL, -- ISO, or empty
    receiver    TEXT NOT NULL, -- the export's field 8315
    sender      TEXT NOT NULL, -- 8316
    procedure   TEXT NOT NULL, -- 8402
    PRIMARY KEY (practice, number_key)
) STRICT;
