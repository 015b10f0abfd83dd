-- What the practice system has done with KIM's mails on the original port. A row goes by
-- upstream's id, because the system may get to a mail before the collector does.
CREATE TABLE pickups (
    account        INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
    upstream_id    TEXT NOT NULL,
    got            INTEGER NOT NULL, -- 0 nothing, 1 it has skipped the mail, 2 the module's error mail, 3 the mail
    deleted        INTEGER NOT NULL,
    before_upgrade INTEGER NOT NULL, -- the deletion was made in format 2, and is never passed on to KIM
    repeats        INTEGER NOT NULL, -- how often the mail was offered again after an error mail
    changed_at     INTEGER NOT NULL, -- Unix nanoseconds
    PRIMARY KEY (account, upstream_id)
) STRICT, WITHOUT ROWID;

-- Format 2 served that port from stored copies. What it no longer offered stays hidden.
-- What it still offered keeps offer = 1, and is served once KIM no longer has it.
INSERT INTO pickups SELECT account, upstream_id, iif(retry = 2, 2, 3), 1, 1, 0, coalesce(offered_at, collected_at)
    FROM sources WHERE offer = 2 AND retired_at IS NULL;

-- More of how collecting fares. Times are Unix nanoseconds.
ALTER TABLE accounts ADD COLUMN module_fault TEXT NOT NULL DEFAULT '';
ALTER TABLE accounts ADD COLUMN module_fault_since INTEGER;
ALTER TABLE accounts ADD COLUMN module_outage_at INTEGER;
ALTER TABLE accounts ADD COLUMN slow_since INTEGER;
ALTER TABLE accounts ADD COLUMN backlog INTEGER NOT NULL DEFAULT 0;
ALTER TABLE accounts ADD COLUMN backlog_since INTEGER;
ALTER TABLE accounts ADD COLUMN login_outdated_since INTEGER;
ALTER TABLE accounts ADD COLUMN unfetched INTEGER NOT NULL DEFAULT 0;
ALTER TABLE accounts ADD COLUMN unfetched_since INTEGER;
ALTER TABLE accounts ADD COLUMN port_used INTEGER NOT NULL DEFAULT 0;

-- With these, nothing that a proxy at rest asks has to read all sources.
CREATE INDEX sources_retired ON sources (account, upstream_id) WHERE retired_at IS NOT NULL;
CREATE INDEX sources_retired_at ON sources (account, retired_at) WHERE retired_at IS NOT NULL;
DROP INDEX sources_offered;
CREATE INDEX sources_leftover ON sources (account, offered_at) WHERE offer = 1;
CREATE INDEX sources_deleted_by_other ON sources (account, retired_at) WHERE deleted_by_other;
