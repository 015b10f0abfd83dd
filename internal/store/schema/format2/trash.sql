-- Since when a mail lies in Trash or Junk. Retention counts from there, not from the mail's date.
CREATE TABLE discarded (
    folder INTEGER NOT NULL,
    uid    INTEGER NOT NULL,
    since  INTEGER NOT NULL, -- Unix seconds
    PRIMARY KEY (folder, uid),
    FOREIGN KEY (folder, uid) REFERENCES messages ON DELETE CASCADE
) STRICT, WITHOUT ROWID;
