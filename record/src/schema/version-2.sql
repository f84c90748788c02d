-- From version 1 of the record to version 2, which holds LTE and NR cells too.
--
-- No row changes. The new columns are null for GSM, and are hashed only where they are not, so
-- every link of the chain stays as it was.

ALTER TABLE cell ADD COLUMN rat TEXT /* lte or nr; null for GSM */;
ALTER TABLE cell ADD COLUMN tac INTEGER;
ALTER TABLE cell ADD COLUMN earfcn INTEGER;
ALTER TABLE cell ADD COLUMN pci INTEGER;
