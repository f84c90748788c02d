-- From version 2 of the record to version 3.
--
-- No row changes. The new column is hashed only in the rows that fill it.

-- On LTE and NR, `mask` has the slots with a SIB1 that scheduled no warning. A slot that is in
-- neither mask was lost.
ALTER TABLE coverage ADD COLUMN scheduled INTEGER /* the slots in which a SIB1 scheduled one */;

-- What a station notes of itself.
CREATE TABLE note (
    id   INTEGER PRIMARY KEY,
    run  INTEGER NOT NULL REFERENCES run,
    cell INTEGER REFERENCES cell,
    time INTEGER NOT NULL,
    type TEXT NOT NULL,
    json TEXT NOT NULL,
    hash BLOB NOT NULL
) STRICT;
CREATE INDEX note_by_type ON note (type, cell, time);
