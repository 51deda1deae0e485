-- Format 2: a batch's entries say everything that an update does, and what each started from.

ALTER TABLE "batch" ADD COLUMN "sequence" INTEGER;

ALTER TABLE "version" ADD COLUMN "sent" TEXT;

ALTER TABLE "entry" ADD COLUMN "sequence" INTEGER;
ALTER TABLE "entry" ADD COLUMN "unit" INTEGER;
ALTER TABLE "entry" ADD COLUMN "parent" INTEGER;
ALTER TABLE "entry" ADD COLUMN "acquired" TEXT;
ALTER TABLE "entry" ADD COLUMN "item_changes" TEXT;
ALTER TABLE "entry" ADD COLUMN "edited" INTEGER;

DROP INDEX "event_item";
CREATE INDEX "event_item_time" ON "event" ("item", "time");

-- A merge is the survivor's entry and, next after it, that of the record that it absorbs.
UPDATE "entry" SET "unit" = "position" WHERE "action" = 'absorb';
UPDATE "entry" SET "unit" = "position" + 1
WHERE ("batch", "position") IN (SELECT "batch", "position" - 1 FROM "entry" WHERE "action" = 'absorb');

-- What SQL cannot do is left to batch/upkeep/upgrading.py: numbers have a new normal form, and open undos are staged again.
INSERT OR REPLACE INTO "setting" SELECT 'upgrade_due', 'true' WHERE EXISTS (SELECT 1 FROM "batch");
INSERT OR REPLACE INTO "setting" SELECT 'reindex_after', '0' WHERE EXISTS (SELECT 1 FROM "filed");
