-- Version 1 of the record, which the later scripts extend.
-- Times are milliseconds since 1970, UTC.
--
-- Every table with a `hash` is part of one chain: ids count up across all of them, and no row is
-- ever changed or removed.

CREATE TABLE run (
    id       INTEGER PRIMARY KEY,
    uid      TEXT NOT NULL UNIQUE, -- the same in every record that holds this run
    started  INTEGER NOT NULL,     -- by the station's clock, not the recording's
    station  TEXT NOT NULL,
    source   TEXT NOT NULL,        -- a file or a radio
    settings TEXT NOT NULL,        -- JSON
    version  TEXT NOT NULL,        -- of the program
    sha256   TEXT,                 -- of the file
    hash     BLOB NOT NULL
) STRICT;

CREATE TABLE cell (
    id        INTEGER PRIMARY KEY,
    arfcn     INTEGER,
    bsic      INTEGER,
    mcc       TEXT,
    mnc       TEXT,
    lac       INTEGER,
    ci        INTEGER,
    recording TEXT, -- set if times count from the start of a recording, which it names
    hash      BLOB NOT NULL
) STRICT;
CREATE INDEX cell_by_identity ON cell (ci, lac, arfcn, recording);

-- What a slot held. It is stored once, however often it is sent.
CREATE TABLE payload (
    id         INTEGER PRIMARY KEY,
    blocks     BLOB NOT NULL, -- one to four blocks of 23 octets
    page       BLOB,          -- the page that they make, if they do
    message_id INTEGER,
    serial     INTEGER,
    hash       BLOB NOT NULL
) STRICT;
CREATE INDEX payload_by_content ON payload (page, blocks);

-- One sending of a payload.
CREATE TABLE broadcast (
    id      INTEGER PRIMARY KEY,
    run     INTEGER NOT NULL REFERENCES run,
    cell    INTEGER NOT NULL REFERENCES cell,
    time    INTEGER NOT NULL, -- of the slot's first block
    fn      INTEGER NOT NULL, -- likewise
    channel TEXT NOT NULL,    -- basic, extended or bcch
    payload INTEGER NOT NULL REFERENCES payload,
    drx     INTEGER NOT NULL, -- whether a phone that uses DRX would have the page by now
    signal  TEXT NOT NULL,    -- JSON, for each block: [place in the slot, dBFS, SNR, combined]
    hash    BLOB NOT NULL
) STRICT;
CREATE UNIQUE INDEX broadcast_by_cell ON broadcast (cell, payload, time, run, fn, drx);

-- Up to 32 successive slots of a basic CBCH that were listened to.
CREATE TABLE coverage (
    id      INTEGER PRIMARY KEY,
    run     INTEGER NOT NULL REFERENCES run,
    cell    INTEGER NOT NULL REFERENCES cell,
    time    INTEGER NOT NULL, -- of the first slot
    slots   INTEGER NOT NULL,
    decoded INTEGER NOT NULL, -- how many of them
    mask    INTEGER NOT NULL, -- which: bit 0 is the first
    hash    BLOB NOT NULL
) STRICT;
CREATE UNIQUE INDEX coverage_by_cell ON coverage (cell, time, run, slots, mask);

CREATE TABLE event (
    id   INTEGER PRIMARY KEY,
    run  INTEGER NOT NULL REFERENCES run,
    cell INTEGER REFERENCES cell,
    time INTEGER NOT NULL,
    type TEXT NOT NULL,
    json TEXT NOT NULL, -- as `--json` prints it
    hash BLOB NOT NULL
) STRICT;
CREATE INDEX event_by_type ON event (type, cell, time);

-- One row: the record's own name, and the end of its chain.
CREATE TABLE chain (
    uid    TEXT NOT NULL,
    length INTEGER NOT NULL,
    head   BLOB NOT NULL
) STRICT;
INSERT INTO chain VALUES (lower(hex(randomblob(16))), 0, zeroblob(32));

-- How far a chain has been sent to a broker, or collected from a station.
CREATE TABLE cursor (
    name     TEXT PRIMARY KEY,
    position INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

-- The views are for people; the program reads only the tables.

CREATE VIEW block AS
SELECT b.id AS broadcast, b.run, b.cell, b.channel,
       b.time + CAST(round((s.value ->> 0) * 235.385) AS INTEGER) AS time,
       (b.fn + 51 * (s.value ->> 0)) % 2715648 AS fn,
       s.value ->> 1 AS level_dbfs, s.value ->> 2 AS snr_db, s.value ->> 3 AS combined,
       substr(p.blocks, 23 * s.key + 1, 23) AS octets
FROM broadcast b JOIN payload p ON p.id = b.payload, json_each(b.signal) s;

CREATE VIEW page AS
SELECT b.id AS broadcast, b.run, b.cell, b.time, b.fn, b.channel,
       p.message_id, p.serial, p.page AS octets
FROM broadcast b JOIN payload p ON p.id = b.payload
WHERE p.page IS NOT NULL;

CREATE VIEW message AS
SELECT id AS event, run, cell, time,
       json ->> 'message_id' AS message_id, json ->> 'serial' AS serial,
       json ->> 'language' AS language, json ->> 'text' AS text,
       json ->> 'complete' AS complete, json ->> 'status' AS status
FROM event WHERE type = 'message';
