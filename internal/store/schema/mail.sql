CREATE TABLE accounts (
    id                INTEGER PRIMARY KEY AUTOINCREMENT,
    key               TEXT NOT NULL UNIQUE,
    password_hash     TEXT NOT NULL DEFAULT '',
    last_uid_validity INTEGER NOT NULL DEFAULT 0,
    from_backup       INTEGER NOT NULL DEFAULT 0 -- set in a backup until it is first opened
) STRICT;

CREATE TABLE folders (
    id           INTEGER PRIMARY KEY AUTOINCREMENT,
    account      INTEGER NOT NULL REFERENCES accounts,
    name         TEXT NOT NULL,
    special_use  TEXT NOT NULL,
    uid_validity INTEGER NOT NULL,
    uid_next     INTEGER NOT NULL DEFAULT 1 CHECK (uid_next <= 4294967295),
    UNIQUE (account, name)
) STRICT;

-- By name, because IMAP lets a subscription outlive its folder.
CREATE TABLE subscriptions (
    account INTEGER NOT NULL REFERENCES accounts,
    name    TEXT NOT NULL,
    PRIMARY KEY (account, name)
) STRICT, WITHOUT ROWID;

-- The files under mail/. They never change, so copies of a mail share one.
CREATE TABLE files (
    id           INTEGER PRIMARY KEY AUTOINCREMENT,
    name         TEXT NOT NULL UNIQUE,
    size         INTEGER NOT NULL,
    sha256       BLOB NOT NULL,
    unterminated INTEGER NOT NULL DEFAULT 0 -- its last line has no CRLF
) STRICT;

-- Files that nothing needs any more and that may still be on disk.
CREATE TABLE garbage (
    name TEXT PRIMARY KEY
) STRICT, WITHOUT ROWID;

-- What was collected from upstream. A row outlives its mail.
CREATE TABLE sources (
    id           INTEGER PRIMARY KEY AUTOINCREMENT,
    account      INTEGER NOT NULL REFERENCES accounts,
    upstream_id  TEXT NOT NULL,
    digest       BLOB NOT NULL,
    collected_at INTEGER NOT NULL, -- Unix nanoseconds
    retry        INTEGER NOT NULL,
    verdict      TEXT NOT NULL,
    original     INTEGER REFERENCES files,
    taken        INTEGER NOT NULL DEFAULT 0, -- a POP3 client has removed the mail
    UNIQUE (account, upstream_id)
) STRICT;
CREATE INDEX sources_pending ON sources (account) WHERE retry != 0;
CREATE INDEX sources_original ON sources (original) WHERE original IS NOT NULL;

CREATE TABLE messages (
    folder   INTEGER NOT NULL REFERENCES folders,
    uid      INTEGER NOT NULL,
    file     INTEGER NOT NULL REFERENCES files,
    flags    TEXT NOT NULL,
    received INTEGER NOT NULL, -- Unix seconds
    zone     INTEGER NOT NULL, -- seconds east of UTC
    source   INTEGER REFERENCES sources ON DELETE SET NULL,
    PRIMARY KEY (folder, uid)
) STRICT, WITHOUT ROWID;
CREATE INDEX messages_file ON messages (file);
CREATE INDEX messages_source ON messages (source) WHERE source IS NOT NULL;

-- A cache of what the IMAP server derives from a file. Any row may be dropped.
CREATE TABLE summaries (
    file INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE,
    data BLOB NOT NULL
) STRICT;
