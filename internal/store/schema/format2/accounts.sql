-- The user name under which KIM last accepted the password, and when. Format 1
-- knew neither, so its passwords count as confirmed at the upgrade.
ALTER TABLE accounts ADD COLUMN password_user TEXT NOT NULL DEFAULT '';
ALTER TABLE accounts ADD COLUMN password_confirmed_at INTEGER; -- Unix nanoseconds
UPDATE accounts SET password_confirmed_at = unixepoch() * 1000000000 WHERE password_hash != '';

-- How collecting fares, for doctor, which is another process.
ALTER TABLE accounts ADD COLUMN collecting TEXT NOT NULL DEFAULT 'no-password';
ALTER TABLE accounts ADD COLUMN collected_at INTEGER; -- Unix nanoseconds
ALTER TABLE accounts ADD COLUMN failing_since INTEGER; -- Unix nanoseconds
ALTER TABLE accounts ADD COLUMN failure TEXT NOT NULL DEFAULT '';

-- Format 1 took * for a malformed server, and marked it with a question mark.
UPDATE accounts SET key = substr(key, 1, length(key) - 2) || '*' WHERE substr(key, instr(key, '#')) = '#?*';
