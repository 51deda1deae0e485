-- Format 2: a batch's entries say everything that an update does, and what each started from.
-- Items change through entries too, and have more fields.

ALTER TABLE "batch" ADD COLUMN "sequence" INTEGER;
ALTER TABLE "batch" ADD COLUMN "at_desk" INTEGER;
ALTER TABLE "batch" ADD COLUMN "move" TEXT;
ALTER TABLE "batch" ADD COLUMN "new_statuses" TEXT;

ALTER TABLE "version" ADD COLUMN "sent" TEXT;

ALTER TABLE "entry" ADD COLUMN "sequence" INTEGER;
ALTER TABLE "entry" ADD COLUMN "unit" INTEGER;
ALTER TABLE "entry" ADD COLUMN "parent" INTEGER;
ALTER TABLE "entry" ADD COLUMN "acquired" TEXT;
ALTER TABLE "entry" ADD COLUMN "item_changes" TEXT;
ALTER TABLE "entry" ADD COLUMN "edited" INTEGER;
ALTER TABLE "entry" ADD COLUMN "item" INTEGER;
ALTER TABLE "entry" ADD COLUMN "items_made" INTEGER;

-- An event no longer goes with its item.
ALTER TABLE "event" RENAME TO "event_of_format_1";
DROP INDEX "event_patron";
CREATE TABLE "event" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "item" INTEGER NOT NULL,
    "kind" TEXT NOT NULL,
    "time" TEXT NOT NULL,
    "due" TEXT NOT NULL,
    "patron" INTEGER,
    "mark" TEXT NOT NULL,
    "unmatched" INTEGER NOT NULL,
    FOREIGN KEY ("patron") REFERENCES "filed" ("id") ON DELETE SET NULL
);
INSERT INTO "event" SELECT * FROM "event_of_format_1";
DROP TABLE "event_of_format_1";
CREATE INDEX "event_patron" ON "event" ("patron");
CREATE INDEX "event_item_time" ON "event" ("item", "time");

ALTER TABLE "item" ADD COLUMN "acquired" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item" ADD COLUMN "vendor" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item" ADD COLUMN "fund" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item" ADD COLUMN "collection" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item" ADD COLUMN "pieces" INTEGER;
ALTER TABLE "item" ADD COLUMN "url" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item" ADD COLUMN "last_seen" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item" ADD COLUMN "temporary_location" INTEGER REFERENCES "location" ("id");
ALTER TABLE "item" ADD COLUMN "temporary_until" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item" ADD COLUMN "missing_since" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item" ADD COLUMN "withdrawn" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item" ADD COLUMN "withdrawal_reason" TEXT NOT NULL DEFAULT '';
CREATE INDEX "item_by_status" ON "item" ("status");

-- A library's own statuses get their meanings from their names. Missing, which was 4, may have been renamed.
ALTER TABLE "item_status" ADD COLUMN "state" TEXT NOT NULL DEFAULT 'available';
INSERT OR IGNORE INTO "item_status" ("name") VALUES ('Lost'), ('Withdrawn'), ('In Repair'), ('In Process'), ('On Order');
UPDATE "item_status" SET "state" = CASE
    WHEN "id" = 3 THEN 'out'
    WHEN "name" LIKE 'withdrawn%' OR "name" LIKE 'discard%' OR "name" LIKE 'weeded%' THEN 'withdrawn'
    WHEN "name" LIKE 'missing%' OR "name" LIKE 'lost%' THEN 'missing'
    WHEN "name" IN ('In Repair', 'Repair', 'Mending', 'Bindery', 'At Bindery', 'In Process', 'Processing', 'On Order', 'In Transit')
        THEN 'away'
    WHEN "name" IN ('Checked Out', 'On Loan') THEN 'out'
    WHEN "id" = 4 AND NOT EXISTS (SELECT 1 FROM "audit" WHERE "action" = 'remove' AND "detail" = 'status Missing')
        THEN 'missing'
    ELSE 'available'
END;

-- An item's history has who and when. Format 1 knew them only of the record whose filing changed it.
ALTER TABLE "item_change" ADD COLUMN "time" TEXT NOT NULL DEFAULT '';
ALTER TABLE "item_change" ADD COLUMN "user" TEXT NOT NULL DEFAULT '';
DROP INDEX "item_change_batch_item";
CREATE INDEX "item_change_item" ON "item_change" ("item");
UPDATE "item_change" SET ("time", "user") = (
    SELECT substr(coalesce(max("filed"), "batch"."created"), 1, 19), coalesce("filed_by", "batch"."user")
    FROM "batch" LEFT JOIN "entry" INDEXED BY "entry_marc_number"
        ON "marc_number" = "item_change"."record" AND "entry"."batch" = "batch"."id"
    WHERE "batch"."id" = "item_change"."batch"
);
UPDATE "item_change" SET "time" = max("time", "after" ->> 'created') WHERE "before" IS NULL;

-- Format 1 did not note which filing made an item. It was the record's last in the batch, or it came afterwards.
UPDATE "entry" SET "items_made" = (
    SELECT count(*) FROM "item_change" WHERE "batch" = "entry"."batch" AND "record" = "marc_number" AND "before" IS NULL
) WHERE "id" IN (
    SELECT max("entry"."id") FROM "entry" JOIN "batch" ON "batch"."id" = "batch"
    WHERE "entry"."status" = 'DONE' AND ("items" IS NOT NULL OR "options" LIKE '%holdings-profile%') GROUP BY "batch", "marc_number"
);

CREATE TABLE "printed_spine" (
    "item" INTEGER NOT NULL PRIMARY KEY,
    "spine" TEXT NOT NULL,
    "location" TEXT,
    "printed" TEXT NOT NULL
);

-- Searches cover more fields, rank by title and know the catalog's words. Browses can follow a library's alphabet.
DROP TABLE keyword;
CREATE VIRTUAL TABLE keyword USING fts5(own_title, title, author, subject, named, notes, credits, content='', contentless_delete=1, tokenize=ascii);
INSERT INTO keyword (keyword, rank) VALUES ('deletemerge', 50);
CREATE TABLE "word" (
    "word" TEXT NOT NULL PRIMARY KEY,
    "stem" TEXT NOT NULL
) WITHOUT ROWID;
CREATE INDEX "word_stem" ON "word" ("stem");
ALTER TABLE "filed" ADD COLUMN "title_key" TEXT NOT NULL DEFAULT '';
ALTER TABLE "filed" ADD COLUMN "language" TEXT NOT NULL DEFAULT '';
ALTER TABLE "filed" ADD COLUMN "work" INTEGER;
CREATE INDEX "filed_work" ON "filed" ("work") WHERE "work" IS NOT NULL;
CREATE INDEX "filed_title_key" ON "filed" ("title_key") WHERE NOT hidden;
ALTER TABLE "heading" ADD COLUMN "place" TEXT;
CREATE INDEX "heading_use_place" ON "heading" ("use", "place") WHERE "place" IS NOT NULL;
ALTER TABLE "reference" ADD COLUMN "place" TEXT;
CREATE INDEX "reference_place" ON "reference" ("place") WHERE "place" IS NOT NULL;

-- Harvesters are told what has changed since a time, and what has gone.
CREATE TABLE "last_change" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "kind" TEXT NOT NULL,
    "time" TEXT NOT NULL,
    "was_public" INTEGER NOT NULL,
    "last_text" TEXT,
    "successor" INTEGER
);
CREATE INDEX "last_change_time" ON "last_change" ("time");
INSERT INTO "last_change" SELECT "id", "kind", datetime('now'), NOT "hidden", NULL, NULL FROM "filed";
UPDATE "last_change" SET "time" = coalesce(datetime(max(
    (SELECT max("filed") FROM "entry" WHERE "marc_number" = "last_change"."id"),
    coalesce((SELECT max("time") FROM "item" JOIN "item_change" ON "item" = "item"."id" WHERE "item"."record" = "last_change"."id"), ''),
    coalesce((SELECT max("created") FROM "item" WHERE "record" = "last_change"."id"), '')
), 'utc'), "time");
INSERT OR IGNORE INTO "last_change"
SELECT "marc_number", "kind", datetime("filed", 'utc'), 0, "text", iif("action" = 'absorb', "match", NULL)
FROM "entry" JOIN "version" ON "version"."id" = "version"
WHERE "action" IN ('delete', 'absorb') AND "status" = 'DONE' AND "kind" != 'patron' AND "filed" IS NOT NULL ORDER BY "filed" DESC;

-- A merge is the survivor's entry and, next after it, that of the record that it absorbs.
UPDATE "entry" SET "unit" = "position" WHERE "action" = 'absorb';
UPDATE "entry" SET "unit" = "position" + 1
WHERE ("batch", "position") IN (SELECT "batch", "position" - 1 FROM "entry" WHERE "action" = 'absorb');

-- A batch's sums are kept by stretches of 1,000 records. A change to a record or a finding drops those of its stretch.
CREATE TABLE "stretch_sum" (
    "batch" INTEGER NOT NULL,
    "first" INTEGER NOT NULL,
    "name" TEXT NOT NULL,
    "figures" TEXT NOT NULL,
    PRIMARY KEY ("batch", "first", "name"),
    FOREIGN KEY ("batch") REFERENCES "batch" ("id") ON DELETE CASCADE
) WITHOUT ROWID;
CREATE TRIGGER "entry_added" AFTER INSERT ON "entry" BEGIN
    DELETE FROM "stretch_sum" WHERE "batch" = new."batch" AND "first" = new."position" - (new."position" - 1) % 1000;
END;
CREATE TRIGGER "entry_changed" AFTER UPDATE ON "entry" BEGIN
    DELETE FROM "stretch_sum" WHERE "batch" = old."batch" AND "first" = old."position" - (old."position" - 1) % 1000;
END;
CREATE TRIGGER "entry_removed" AFTER DELETE ON "entry" BEGIN
    DELETE FROM "stretch_sum" WHERE "batch" = old."batch" AND "first" = old."position" - (old."position" - 1) % 1000;
END;
CREATE TRIGGER "entry_finding_added" AFTER INSERT ON "entry_finding" BEGIN
    DELETE FROM "stretch_sum" WHERE ("batch", "first") = (
        SELECT "batch", "position" - ("position" - 1) % 1000 FROM "entry" WHERE "id" = new."entry"
    );
END;
CREATE TRIGGER "entry_finding_changed" AFTER UPDATE ON "entry_finding" BEGIN
    DELETE FROM "stretch_sum" WHERE ("batch", "first") = (
        SELECT "batch", "position" - ("position" - 1) % 1000 FROM "entry" WHERE "id" = old."entry"
    );
END;
CREATE TRIGGER "entry_finding_removed" AFTER DELETE ON "entry_finding" BEGIN
    DELETE FROM "stretch_sum" WHERE ("batch", "first") = (
        SELECT "batch", "position" - ("position" - 1) % 1000 FROM "entry" WHERE "id" = old."entry"
    );
END;

-- What SQL cannot do is left to batch/upkeep/upgrading.py: the indexes are rebuilt, open undos are staged again,
-- what a 949 left in an item's details moves to its fields, and the items that there are count as labelled.
-- Community information, which was filed as bibs, becomes a kind of its own.
INSERT OR REPLACE INTO "setting" SELECT 'upgrade_due', 'true' WHERE EXISTS (
    SELECT 1 FROM "batch" UNION ALL SELECT 1 FROM "item" UNION ALL SELECT 1 FROM "filed"
);
INSERT OR REPLACE INTO "setting" SELECT 'reindex_after', '0' WHERE EXISTS (SELECT 1 FROM "filed");
