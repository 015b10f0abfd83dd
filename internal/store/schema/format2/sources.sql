-- The notes that the proxy has put into an inbox. A row outlives its mail.
CREATE TABLE notes (
    account      INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
    id           TEXT NOT NULL,
    delivered_at INTEGER NOT NULL, -- Unix nanoseconds
    PRIMARY KEY (account, id)
) STRICT, WITHOUT ROWID;

-- Format 1 kept a note as a source with the id "note:<id>" and a digest of zeros.
INSERT INTO notes SELECT account, substr(upstream_id, 6), collected_at FROM sources
    WHERE digest = zeroblob(32) AND upstream_id GLOB 'note:*';
DELETE FROM sources WHERE digest = zeroblob(32) AND upstream_id GLOB 'note:*';

-- What was collected from upstream. A row outlives its mail. Times are Unix nanoseconds.
CREATE TABLE new_sources (
    id               INTEGER PRIMARY KEY AUTOINCREMENT,
    account          INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
    upstream_id      TEXT NOT NULL,
    digest           BLOB NOT NULL, -- of the bytes
    name_digest      BLOB NOT NULL, -- of the header fields that name the mail
    dated            INTEGER, -- the mail's own Date
    collected_at     INTEGER NOT NULL,
    retry            INTEGER NOT NULL,
    verdict          TEXT NOT NULL,
    undecrypted      INTEGER NOT NULL DEFAULT 0, -- the mail is the client module's note in place of the real one
    taken            INTEGER NOT NULL DEFAULT 0, -- a POP3 client has removed the mail from the inbox
    retired_at       INTEGER, -- since when upstream no longer lists it
    deleted_by_other INTEGER NOT NULL DEFAULT 0, -- neither the proxy nor its age explains that
    original         INTEGER REFERENCES files, -- upstream's bytes; a message's file if the mail is unchanged
    offer            INTEGER NOT NULL DEFAULT 0, -- on the original port: 0 not yet, 1 now, 2 no longer
    offered_at       INTEGER,
    offered_as       TEXT -- the UIDL on that port
) STRICT;

-- Format 1 joined both digests, and gave a retired source the id "retired\n<time>\n<id>".
INSERT INTO new_sources (id, account, upstream_id, digest, name_digest, collected_at, retry, verdict, undecrypted, taken, original, retired_at)
    SELECT id, account, coalesce(substr(mark, instr(mark, char(10)) + 1), upstream_id), substr(digest, 1, 16), substr(digest, 17),
        collected_at, retry, verdict, retry = 2, taken, original, CAST(substr(mark, 1, instr(mark, char(10)) - 1) AS INTEGER)
    FROM (SELECT *, CASE WHEN substr(upstream_id, 1, 8) = 'retired' || char(10) THEN substr(upstream_id, 9) END AS mark FROM sources);

-- Dropping the old table clears messages.source, which is therefore saved and put back.
CREATE TABLE saved_links AS SELECT folder, uid, source FROM messages WHERE source IS NOT NULL;
DROP TABLE sources;
ALTER TABLE new_sources RENAME TO sources;
UPDATE messages SET source = saved.source FROM saved_links saved WHERE (messages.folder, messages.uid) = (saved.folder, saved.uid);
DROP TABLE saved_links;

-- A retired source leaves its id free for another mail.
CREATE UNIQUE INDEX sources_listed ON sources (account, upstream_id) WHERE retired_at IS NULL;
CREATE UNIQUE INDEX sources_offered ON sources (account, offered_as) WHERE offer = 1;
CREATE INDEX sources_account ON sources (account);
CREATE INDEX sources_pending ON sources (account) WHERE retry != 0;
CREATE INDEX sources_original ON sources (original) WHERE original IS NOT NULL;
