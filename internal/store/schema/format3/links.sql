-- What has failed with the devices and has not worked since, so that doctor can tell from another process.
CREATE TABLE link_faults (
    activity TEXT NOT NULL,
    subject  TEXT NOT NULL, -- which practice or mailbox, or empty
    cause    TEXT NOT NULL,
    detail   TEXT NOT NULL, -- holds no patient data
    since    INTEGER NOT NULL, -- Unix nanoseconds
    last_at  INTEGER NOT NULL,
    PRIMARY KEY (activity, subject)
) STRICT;

-- What else the links have learnt, such as the Telematik-ID of a card that is no longer inserted.
CREATE TABLE link_facts (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT;
