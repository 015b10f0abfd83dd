-- How far UIDs skip at the next start; see uid.go. The values for an older folder do not depend
-- on the time of the upgrade, because a snapshot from before it is upgraded again.
ALTER TABLE folders ADD COLUMN uid_reach INTEGER NOT NULL DEFAULT 0; -- no copy of the store had given this UID
ALTER TABLE folders ADD COLUMN uid_tick  INTEGER NOT NULL DEFAULT 0; -- at this time, in Unix half seconds
ALTER TABLE folders ADD COLUMN uid_run   INTEGER NOT NULL DEFAULT 0; -- when the run began that gave the last UID, in Unix nanoseconds
UPDATE folders SET uid_tick = 2 * uid_validity;
