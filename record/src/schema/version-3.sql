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

-- One merge of another record's rows, from which that record's chain can be worked out again.
CREATE TABLE source (
    id       INTEGER PRIMARY KEY,
    record   TEXT NOT NULL,    -- its name
    stations TEXT NOT NULL,
    after    INTEGER NOT NULL, -- the id there of the row before the first that was merged
    through  INTEGER NOT NULL, -- and of the last
    previous BLOB NOT NULL,    -- the hashes of those two rows
    head     BLOB NOT NULL,
    links    TEXT NOT NULL,    -- JSON: `ids`, the ids here as pairs of a first and a count; and
                               -- `details`, where a row differed from one that was here already
    own      INTEGER NOT NULL, -- 0 if this row came with a source, and tells of a merge into that
    hash     BLOB NOT NULL
) STRICT;
CREATE INDEX source_by_head ON source (head);
