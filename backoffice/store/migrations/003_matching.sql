-- Bibs are matched by their descriptions and physical forms too, and a cataloger can say that two are not duplicates.
ALTER TABLE "filed" ADD COLUMN "physical_form" TEXT NOT NULL DEFAULT '';
ALTER TABLE "filed" ADD COLUMN "narrow_key" INTEGER;
CREATE INDEX "filed_narrow_key" ON "filed" ("narrow_key") WHERE "narrow_key" IS NOT NULL;
ALTER TABLE "filed" ADD COLUMN "year_key" INTEGER;
CREATE INDEX "filed_year_key" ON "filed" ("year_key") WHERE "year_key" IS NOT NULL;
ALTER TABLE "filed" ADD COLUMN "author_key" INTEGER;
CREATE INDEX "filed_author_key" ON "filed" ("author_key") WHERE "author_key" IS NOT NULL;
CREATE TABLE "distinct_pair" (
    "first" INTEGER NOT NULL,
    "second" INTEGER NOT NULL,
    PRIMARY KEY ("first", "second")
) WITHOUT ROWID;

-- A record that an update does not change takes no new version.
ALTER TABLE "entry" ADD COLUMN "shares_version" INTEGER;
ALTER TABLE "entry" ADD COLUMN "sent" TEXT;
ALTER TABLE "entry" ADD COLUMN "unchanged" INTEGER;

-- A batch's sums are counted when they are wanted.
DROP TRIGGER "entry_added";
DROP TRIGGER "entry_changed";
DROP TRIGGER "entry_removed";
DROP TRIGGER "entry_finding_added";
DROP TRIGGER "entry_finding_changed";
DROP TRIGGER "entry_finding_removed";
DROP TABLE "stretch_sum";
DROP INDEX "entry_finding_error";

-- What sentences and names used to say has columns of its own.
ALTER TABLE "lock" ADD COLUMN "batch" INTEGER;
ALTER TABLE "batch" RENAME COLUMN "options" TO "policy";
ALTER TABLE "batch" ADD COLUMN "unfinished" INTEGER;
UPDATE "batch" SET "unfinished" = 1 WHERE "note" LIKE 'The import did not finish%';
ALTER TABLE "batch" DROP COLUMN "note";
ALTER TABLE "batch" ADD COLUMN "file_digest" TEXT;
UPDATE "batch" SET "file_digest" = substr("source", -21, 20), "source" = substr("source", 1, length("source") - 23)
WHERE "policy" IS NOT NULL AND "source" GLOB '* (????????????????????)' AND substr("source", -21, 20) NOT GLOB '*[^0-9a-f]*';

ALTER TABLE "entry" ADD COLUMN "waits_for" TEXT;
UPDATE "entry" SET "waits_for" = 'bib' WHERE "status" = 'ERROR' AND "reason" LIKE 'No bib: %';
ALTER TABLE "entry" ADD COLUMN "file" TEXT NOT NULL DEFAULT '';
ALTER TABLE "entry" ADD COLUMN "place" TEXT NOT NULL DEFAULT '';
UPDATE "entry" SET "place" = "origin", "origin" = '' WHERE "kind" = 'item';
-- The inner rtrim leaves all of "name.mrc, byte 2048" up to its last comma.
UPDATE "entry" SET "file" = rtrim("origin", replace("origin", ',', '')) WHERE instr("origin", ', ');
UPDATE "entry" SET "place" = substr("origin", length("file") + 2), "file" = substr("file", 1, length("file") - 1), "origin" = 'a file'
WHERE "file" != '';
UPDATE "entry" SET "place" = "origin", "origin" = 'its history' WHERE "origin" LIKE 'batch %';

-- Each copy that a record brings is a row, with what became of it.
CREATE TABLE "entry_copy" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "entry" INTEGER NOT NULL,
    "kind" TEXT NOT NULL,
    "given" TEXT NOT NULL,
    "outcome" TEXT NOT NULL,
    "reason" TEXT NOT NULL,
    "by_item_creation" INTEGER NOT NULL,
    FOREIGN KEY ("entry") REFERENCES "entry" ("id") ON DELETE CASCADE
);
CREATE INDEX "entry_copy_entry" ON "entry_copy" ("entry");
INSERT INTO "entry_copy" SELECT NULL, "entry"."id", CASE
    WHEN "move" IS NOT NULL THEN 'moved'
    WHEN instr("value", 'Order record') THEN 'ordered'
    WHEN "batch"."type" = 'EDIT' THEN 'asked for'
    WHEN "place" LIKE 'row %' THEN 'listed'
    ELSE 'tagged'
END, "value", 'waiting', '', 0
FROM "entry" JOIN "batch" ON "batch"."id" = "batch", json_each("items") WHERE "entry"."status" != 'DONE' ORDER BY "entry"."id", "key";
-- Of a filed record, only the number of its items was kept, and a sentence on each copy that made none.
WITH RECURSIVE "made" ("entry", "left") AS (
    SELECT "id", "items_made" FROM "entry" WHERE "items_made" AND "kind" != 'item' AND "batch" NOT IN (SELECT "id" FROM "batch" WHERE "undoes")
    UNION ALL SELECT "entry", "left" - 1 FROM "made" WHERE "left" > 1
) INSERT INTO "entry_copy" SELECT NULL, "entry", 'listed', '{}', 'made', '', 0 FROM "made";
INSERT INTO "entry_copy" SELECT NULL, "entry", 'listed',
    iif("message" LIKE 'No item for a copy%', '{}', json_object('barcode', substr("message", 13, instr("message", ': ') - 13))),
    iif("code" = 'item-rejected', 'refused', 'not needed'), substr("message", instr("message", ': ') + 2), 0
FROM "entry_finding" WHERE "code" IN ('item-rejected', 'item-loaded-before', 'item-unlabelled', 'item-not-new') ORDER BY "id";
ALTER TABLE "entry" DROP COLUMN "items";
ALTER TABLE "entry" DROP COLUMN "items_made";
UPDATE "batch" SET "policy" = '{"is_a_move": true}', "move" = nullif("move", 'spreadsheet') WHERE "move" IS NOT NULL;

-- An order's state is a column, an item can be hidden, and a table's row is retired while history names it.
ALTER TABLE "item" ADD COLUMN "order_state" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item" ADD COLUMN "order_reference" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item" ADD COLUMN "hidden" INTEGER NOT NULL DEFAULT 0;
ALTER TABLE "item_status" ADD COLUMN "order_state" TEXT NOT NULL DEFAULT '';
UPDATE "item_status" SET "order_state" = 'ordered' WHERE "name" = 'On Order' AND "state" = 'away';
UPDATE "item_status" SET "order_state" = 'requested' WHERE "name" = 'Awaiting Approval' AND "state" = 'away';
ALTER TABLE "item_status" ADD COLUMN "retired" INTEGER NOT NULL DEFAULT 0;
ALTER TABLE "circulation_class" ADD COLUMN "retired" INTEGER NOT NULL DEFAULT 0;
ALTER TABLE "item_type" ADD COLUMN "retired" INTEGER NOT NULL DEFAULT 0;
ALTER TABLE "temporary_type" ADD COLUMN "retired" INTEGER NOT NULL DEFAULT 0;
ALTER TABLE "location" ADD COLUMN "retired" INTEGER NOT NULL DEFAULT 0;
ALTER TABLE "batch" ADD COLUMN "newest_event" INTEGER;
UPDATE "batch" SET "newest_event" = (SELECT coalesce(max("id"), 0) FROM "event" WHERE "time" < "created")
WHERE "type" = 'ITEMS' AND "status" NOT IN ('DONE', 'CANCEL') AND "at_desk" IS NULL;

-- A large update keeps the counts of its findings.
ALTER TABLE "batch" ADD COLUMN "finding_counts" TEXT;

-- Bibs can be chosen by their readers and series, kept in lists, loaded as packages, and corrected in a table.
ALTER TABLE "filed" ADD COLUMN "audience" TEXT NOT NULL DEFAULT '';
ALTER TABLE "filed" ADD COLUMN "fiction" TEXT NOT NULL DEFAULT '';
ALTER TABLE "filed" ADD COLUMN "reading_levels" TEXT NOT NULL DEFAULT '';
ALTER TABLE "filed" ADD COLUMN "series_key" TEXT NOT NULL DEFAULT '';
ALTER TABLE "filed" ADD COLUMN "is_online" INTEGER NOT NULL DEFAULT 0;
ALTER TABLE "filed" ADD COLUMN "location" TEXT NOT NULL DEFAULT '';
CREATE INDEX "filed_held_shelf_key" ON "filed" ("shelf_key", "parent") WHERE "parent" IS NOT NULL;
ALTER TABLE "batch" ADD COLUMN "doubt" TEXT;
CREATE TABLE "bib_list" (
    "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
    "name" TEXT NOT NULL,
    "is_public" INTEGER NOT NULL
);
CREATE TABLE "listed_bib" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "bib_list" INTEGER NOT NULL,
    "record" INTEGER NOT NULL,
    FOREIGN KEY ("bib_list") REFERENCES "bib_list" ("id") ON DELETE CASCADE
);
CREATE INDEX "listed_bib_bib_list" ON "listed_bib" ("bib_list");
CREATE TABLE "sent_table" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "time" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "rows" BLOB NOT NULL
);

-- batch/upkeep/upgrading.py does the rest, before any command does its own work: it rebuilds the indexes, turns
-- the loader's words into policies, and gives orders their states.
ALTER TABLE "entry_copy" ADD COLUMN "loan" TEXT;
ALTER TABLE "entry_copy" ADD COLUMN "keeps_blanks" INTEGER NOT NULL DEFAULT 0;
ALTER TABLE "event" ADD COLUMN "borrower" TEXT NOT NULL DEFAULT '';
ALTER TABLE "event" ADD COLUMN "is_moved_in" INTEGER NOT NULL DEFAULT 0;
CREATE INDEX "event_borrower" ON "event" ("borrower") WHERE "borrower" != '';

ALTER TABLE "circulation_class" ADD COLUMN "days" INTEGER NOT NULL DEFAULT 14;
ALTER TABLE "circulation_class" ADD COLUMN "renewals" INTEGER NOT NULL DEFAULT 2;
UPDATE "circulation_class" SET "days" = 0, "renewals" = 0 WHERE "name" = 'Non-Circulating';
UPDATE "circulation_class" SET "days" = 1, "renewals" = 0 WHERE "name" = 'One Hour';
CREATE TABLE "title_hold" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "record" INTEGER NOT NULL,
    "patron" INTEGER NOT NULL,
    "time" TEXT NOT NULL,
    "item" INTEGER,
    FOREIGN KEY ("patron") REFERENCES "filed" ("id") ON DELETE CASCADE
);
CREATE INDEX "title_hold_patron" ON "title_hold" ("patron");
CREATE TABLE "sent_notice" (
    "item" INTEGER NOT NULL,
    "due" TEXT NOT NULL,
    "days_late" INTEGER NOT NULL,
    PRIMARY KEY ("item", "due", "days_late")
) WITHOUT ROWID;
CREATE TABLE "active_borrower" (
    "month" TEXT NOT NULL,
    "patron" INTEGER NOT NULL,
    PRIMARY KEY ("month", "patron")
) WITHOUT ROWID;
INSERT INTO "active_borrower" SELECT DISTINCT substr("time", 1, 7), "patron" FROM "event"
WHERE "kind" LIKE 'loan%' AND "patron" IS NOT NULL;
-- A catalog that is in use keeps its borrowers' history until the library says otherwise.
INSERT OR REPLACE INTO "setting" SELECT 'settings',
    json_set(coalesce((SELECT "value" FROM "setting" WHERE "name" = 'settings'), '{}'), '$.forget_borrowers_after', 0)
WHERE EXISTS (SELECT 1 FROM "batch" UNION ALL SELECT 1 FROM "filed");

INSERT OR REPLACE INTO "setting" SELECT 'upgrade_to_3_due', 'true' WHERE EXISTS (
    SELECT 1 FROM "batch" UNION ALL SELECT 1 FROM "item" UNION ALL SELECT 1 FROM "filed"
);
INSERT OR REPLACE INTO "setting" SELECT 'reindex_after', '0' WHERE EXISTS (SELECT 1 FROM "filed");
