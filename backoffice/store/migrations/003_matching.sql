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

-- The loader looks only where its tests say. So did every earlier batch that had a load profile.
ALTER TABLE "batch" ADD COLUMN "by_loader" INTEGER;
UPDATE "batch" SET "by_loader" = 1 WHERE "options" IS NOT NULL;

-- A record that an update does not change takes no new version.
ALTER TABLE "entry" ADD COLUMN "shares_version" INTEGER;
ALTER TABLE "entry" ADD COLUMN "sent" TEXT;
ALTER TABLE "entry" ADD COLUMN "unchanged" INTEGER;

-- batch/upkeep/upgrading.py rebuilds the indexes, before any command does its own work.
INSERT OR REPLACE INTO "setting" SELECT 'upgrade_reindexes', 'true' WHERE EXISTS (SELECT 1 FROM "filed");
INSERT OR REPLACE INTO "setting" SELECT 'reindex_after', '0' WHERE EXISTS (SELECT 1 FROM "filed");
