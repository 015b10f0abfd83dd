-- The draft's opening, signature and subject, as a JSON array of lines.
ALTER TABLE requests ADD COLUMN accompanying TEXT NOT NULL DEFAULT '[]';
