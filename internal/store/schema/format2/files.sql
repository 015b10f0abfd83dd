-- What Scrub has found when it last read a file.
ALTER TABLE files ADD COLUMN read_at INTEGER NOT NULL DEFAULT 0; -- Unix seconds
ALTER TABLE files ADD COLUMN damaged INTEGER NOT NULL DEFAULT 0;
