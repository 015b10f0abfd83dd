-- What a draft says beside the request itself, and where the request went. Lists are JSON arrays.
ALTER TABLE requests ADD COLUMN patient_number    TEXT NOT NULL DEFAULT '';
ALTER TABLE requests ADD COLUMN mentions          TEXT NOT NULL DEFAULT '[]';
ALTER TABLE requests ADD COLUMN notes             TEXT NOT NULL DEFAULT '[]';
ALTER TABLE requests ADD COLUMN unread            TEXT NOT NULL DEFAULT '[]';
ALTER TABLE requests ADD COLUMN insurer_addresses TEXT NOT NULL DEFAULT '[]';
ALTER TABLE requests ADD COLUMN insurer_iks       TEXT NOT NULL DEFAULT '[]';
