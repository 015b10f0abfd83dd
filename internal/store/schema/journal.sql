-- The requests that were sent. Rows are deleted when their retention ends.
CREATE TABLE requests (
    message_id   TEXT PRIMARY KEY,
    request_id   TEXT NOT NULL,
    draft_id     TEXT NOT NULL,
    draft_hash   TEXT NOT NULL,
    address      TEXT NOT NULL,
    host         TEXT NOT NULL,
    port         TEXT NOT NULL,
    sent_at      INTEGER NOT NULL, -- Unix nanoseconds
    insurer_ik   TEXT NOT NULL,
    insurer_name TEXT NOT NULL,
    kvnr         TEXT NOT NULL,
    title        TEXT NOT NULL,
    given        TEXT NOT NULL,
    nobility     TEXT NOT NULL,
    particle     TEXT NOT NULL,
    family       TEXT NOT NULL,
    birth_date   TEXT NOT NULL, -- ISO, or empty
    service_date TEXT NOT NULL,
    confirmed    INTEGER NOT NULL DEFAULT 0,
    bounced      INTEGER NOT NULL DEFAULT 0,
    noted        INTEGER NOT NULL DEFAULT 0,
    verdict      TEXT NOT NULL DEFAULT '',
    error_code   TEXT NOT NULL DEFAULT '',
    answered_at  INTEGER -- Unix nanoseconds
) STRICT;
CREATE INDEX requests_id ON requests (request_id);
CREATE INDEX requests_draft ON requests (draft_hash);
CREATE INDEX requests_sent ON requests (sent_at);
