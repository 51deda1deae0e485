-- Format 1: the first catalog.

CREATE TABLE "audit" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "time" TEXT NOT NULL,
    "user" TEXT NOT NULL,
    "action" TEXT NOT NULL,
    "detail" TEXT NOT NULL
);

CREATE TABLE "batch" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "type" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "created" TEXT NOT NULL,
    "user" TEXT NOT NULL,
    "source" TEXT NOT NULL,
    "on_duplicate" TEXT NOT NULL,
    "acquisitions" TEXT NOT NULL,
    "note" TEXT NOT NULL,
    "options" TEXT,
    "undoes" INTEGER,
    "has_patrons" INTEGER
);

CREATE TABLE "circulation_class" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL COLLATE NOCASE
);
CREATE UNIQUE INDEX "circulation_class_name" ON "circulation_class" ("name");

CREATE TABLE "version" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "text" TEXT NOT NULL
);

CREATE TABLE "entry" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "batch" INTEGER NOT NULL,
    "position" INTEGER NOT NULL,
    "kind" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "action" TEXT NOT NULL,
    "marc_number" INTEGER,
    "title" TEXT NOT NULL,
    "version" INTEGER,
    "replaces" INTEGER,
    "incoming" INTEGER,
    "items" TEXT,
    "match" INTEGER,
    "certain" INTEGER NOT NULL,
    "decided" INTEGER NOT NULL,
    "reason" TEXT NOT NULL,
    "origin" TEXT NOT NULL,
    "original" BLOB,
    "filed" TEXT,
    "filed_by" TEXT,
    "overrides" INTEGER,
    "followed" INTEGER,
    "was_acquired" TEXT,
    "was_parent" INTEGER,
    "newest_item" INTEGER,
    FOREIGN KEY ("batch") REFERENCES "batch" ("id") ON DELETE CASCADE,
    FOREIGN KEY ("version") REFERENCES "version" ("id"),
    FOREIGN KEY ("replaces") REFERENCES "version" ("id"),
    FOREIGN KEY ("incoming") REFERENCES "version" ("id")
);
CREATE INDEX "entry_marc_number" ON "entry" ("marc_number");
CREATE INDEX "entry_version" ON "entry" ("version");
CREATE INDEX "entry_replaces" ON "entry" ("replaces");
CREATE INDEX "entry_incoming" ON "entry" ("incoming");
CREATE UNIQUE INDEX "entry_batch_position" ON "entry" ("batch", "position");
CREATE INDEX "entry_batch_status_position" ON "entry" ("batch", "status", "position");
CREATE INDEX "entry_removal" ON "entry" ("batch") WHERE action IN ('delete', 'absorb');

CREATE TABLE "draft" (
    "entry" INTEGER NOT NULL,
    "user" TEXT NOT NULL,
    "text" TEXT NOT NULL,
    "delimiter" TEXT NOT NULL,
    "saved" TEXT NOT NULL,
    PRIMARY KEY ("entry", "user"),
    FOREIGN KEY ("entry") REFERENCES "entry" ("id") ON DELETE CASCADE
);

CREATE TABLE "entry_finding" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "entry" INTEGER NOT NULL,
    "stage" TEXT NOT NULL,
    "level" TEXT NOT NULL,
    "code" TEXT NOT NULL,
    "tag" TEXT NOT NULL,
    "message" TEXT NOT NULL,
    FOREIGN KEY ("entry") REFERENCES "entry" ("id") ON DELETE CASCADE
);
CREATE INDEX "entry_finding_entry" ON "entry_finding" ("entry");
CREATE INDEX "entry_finding_error" ON "entry_finding" ("entry") WHERE level = 'error';

CREATE TABLE "filed" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "kind" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "batch" INTEGER NOT NULL,
    "acquired" TEXT,
    "parent" INTEGER,
    "match_title" TEXT NOT NULL,
    "in_oclc" INTEGER NOT NULL,
    "title" TEXT NOT NULL,
    "author" TEXT NOT NULL,
    "call_number" TEXT NOT NULL,
    "shelf_key" TEXT NOT NULL,
    "material" TEXT NOT NULL,
    "year" INTEGER,
    "serial" INTEGER NOT NULL,
    "hidden" INTEGER NOT NULL,
    FOREIGN KEY ("version") REFERENCES "version" ("id")
);
CREATE INDEX "filed_kind" ON "filed" ("kind");
CREATE INDEX "filed_version" ON "filed" ("version");
CREATE INDEX "filed_acquired" ON "filed" ("acquired");
CREATE INDEX "filed_shelf_key" ON "filed" ("shelf_key");
CREATE INDEX "filed_parent" ON "filed" ("parent") WHERE "parent" IS NOT NULL;

CREATE TABLE "item_type" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL COLLATE NOCASE
);
CREATE UNIQUE INDEX "item_type_name" ON "item_type" ("name");

CREATE TABLE "item_status" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL COLLATE NOCASE
);
CREATE UNIQUE INDEX "item_status_name" ON "item_status" ("name");

CREATE TABLE "location" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL COLLATE NOCASE,
    "staff_name" TEXT NOT NULL,
    "public_name" TEXT NOT NULL,
    "spine_name" TEXT NOT NULL,
    "circulation_class" INTEGER NOT NULL,
    "status" INTEGER NOT NULL,
    "serials" INTEGER NOT NULL,
    FOREIGN KEY ("circulation_class") REFERENCES "circulation_class" ("id"),
    FOREIGN KEY ("status") REFERENCES "item_status" ("id")
);
CREATE UNIQUE INDEX "location_name" ON "location" ("name");
CREATE INDEX "location_circulation_class" ON "location" ("circulation_class");
CREATE INDEX "location_status" ON "location" ("status");

CREATE TABLE "temporary_type" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL COLLATE NOCASE
);
CREATE UNIQUE INDEX "temporary_type_name" ON "temporary_type" ("name");

CREATE TABLE "item" (
    "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
    "record" INTEGER,
    "type" INTEGER NOT NULL,
    "location" INTEGER NOT NULL,
    "circulation_class" INTEGER NOT NULL,
    "status" INTEGER NOT NULL,
    "barcode" TEXT COLLATE NOCASE,
    "call_number" TEXT NOT NULL,
    "call_search" TEXT NOT NULL,
    "shelf_key" TEXT NOT NULL,
    "year" TEXT NOT NULL,
    "volume" TEXT NOT NULL,
    "issue" TEXT NOT NULL,
    "copy" INTEGER,
    "price" INTEGER,
    "return_message" TEXT NOT NULL,
    "staff_note" TEXT NOT NULL,
    "public_note" TEXT NOT NULL,
    "temporary_type" INTEGER,
    "description" TEXT NOT NULL,
    "epn" TEXT NOT NULL,
    "accession" TEXT NOT NULL,
    "details" TEXT NOT NULL,
    "batch" INTEGER,
    "origin" TEXT NOT NULL,
    "created" TEXT NOT NULL,
    "edits" INTEGER NOT NULL,
    FOREIGN KEY ("record") REFERENCES "filed" ("id"),
    FOREIGN KEY ("type") REFERENCES "item_type" ("id"),
    FOREIGN KEY ("location") REFERENCES "location" ("id"),
    FOREIGN KEY ("circulation_class") REFERENCES "circulation_class" ("id"),
    FOREIGN KEY ("status") REFERENCES "item_status" ("id"),
    FOREIGN KEY ("temporary_type") REFERENCES "temporary_type" ("id")
);
CREATE INDEX "item_record" ON "item" ("record");
CREATE INDEX "item_location" ON "item" ("location");
CREATE UNIQUE INDEX "item_barcode" ON "item" ("barcode");
CREATE INDEX "item_call_search" ON "item" ("call_search");
CREATE INDEX "item_shelf_key" ON "item" ("shelf_key");
CREATE INDEX "item_epn" ON "item" ("epn");
CREATE INDEX "item_accession" ON "item" ("accession");
CREATE INDEX "item_batch" ON "item" ("batch");

CREATE TABLE "event" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "item" INTEGER NOT NULL,
    "kind" TEXT NOT NULL,
    "time" TEXT NOT NULL,
    "due" TEXT NOT NULL,
    "patron" INTEGER,
    "mark" TEXT NOT NULL,
    "unmatched" INTEGER NOT NULL,
    FOREIGN KEY ("item") REFERENCES "item" ("id") ON DELETE CASCADE,
    FOREIGN KEY ("patron") REFERENCES "filed" ("id") ON DELETE SET NULL
);
CREATE INDEX "event_item" ON "event" ("item");
CREATE INDEX "event_patron" ON "event" ("patron");

CREATE TABLE "heading" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "use" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "thesaurus" TEXT NOT NULL,
    "form" TEXT NOT NULL,
    "text" TEXT NOT NULL
);
CREATE INDEX "heading_use_key" ON "heading" ("use", "key");

CREATE TABLE "heading_link" (
    "heading" INTEGER NOT NULL,
    "record" INTEGER NOT NULL,
    "identifier" TEXT,
    PRIMARY KEY ("heading", "record"),
    FOREIGN KEY ("heading") REFERENCES "heading" ("id"),
    FOREIGN KEY ("record") REFERENCES "filed" ("id") ON DELETE CASCADE
) WITHOUT ROWID;
CREATE INDEX "heading_link_record" ON "heading_link" ("record");
CREATE INDEX "heading_link_identifier" ON "heading_link" ("identifier") WHERE "identifier" IS NOT NULL;

CREATE TABLE "holdings_profile" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL COLLATE NOCASE,
    "tag" TEXT NOT NULL,
    "active" INTEGER NOT NULL,
    "fix_corrupt" INTEGER NOT NULL,
    "mapping" TEXT NOT NULL
);
CREATE UNIQUE INDEX "holdings_profile_name" ON "holdings_profile" ("name");

CREATE TABLE "item_change" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "batch" INTEGER NOT NULL,
    "record" INTEGER NOT NULL,
    "item" INTEGER NOT NULL,
    "before" TEXT,
    "after" TEXT,
    FOREIGN KEY ("batch") REFERENCES "batch" ("id") ON DELETE CASCADE
);
CREATE INDEX "item_change_batch_record" ON "item_change" ("batch", "record");
CREATE INDEX "item_change_batch_item" ON "item_change" ("batch", "item");

CREATE TABLE "location_alias" (
    "name" TEXT NOT NULL PRIMARY KEY COLLATE NOCASE,
    "location" INTEGER NOT NULL,
    FOREIGN KEY ("location") REFERENCES "location" ("id") ON DELETE CASCADE
);
CREATE INDEX "location_alias_location" ON "location_alias" ("location");

CREATE TABLE "lock" (
    "name" TEXT NOT NULL PRIMARY KEY,
    "user" TEXT NOT NULL,
    "process" INTEGER NOT NULL,
    "process_start" TEXT NOT NULL,
    "since" TEXT NOT NULL
);

CREATE TABLE "number" (
    "number" TEXT NOT NULL,
    "record" INTEGER NOT NULL,
    "matches" INTEGER NOT NULL,
    PRIMARY KEY ("number", "record"),
    FOREIGN KEY ("record") REFERENCES "filed" ("id") ON DELETE CASCADE
) WITHOUT ROWID;
CREATE INDEX "number_record" ON "number" ("record");

CREATE TABLE "reference" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "record" INTEGER NOT NULL,
    "role" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "form" TEXT NOT NULL,
    "uses" TEXT NOT NULL,
    "thesaurus" TEXT NOT NULL,
    "text" TEXT NOT NULL,
    "shown" INTEGER NOT NULL,
    "phrase" TEXT NOT NULL,
    "words" TEXT NOT NULL,
    FOREIGN KEY ("record") REFERENCES "filed" ("id") ON DELETE CASCADE
);
CREATE INDEX "reference_record" ON "reference" ("record");
CREATE INDEX "reference_key" ON "reference" ("key");
CREATE INDEX "reference_words" ON "reference" ("words");

CREATE TABLE "relink" (
    "id" INTEGER NOT NULL PRIMARY KEY,
    "batch" INTEGER NOT NULL,
    "record" INTEGER NOT NULL,
    "holdings" INTEGER NOT NULL,
    "before" INTEGER NOT NULL,
    "after" INTEGER NOT NULL,
    FOREIGN KEY ("batch") REFERENCES "batch" ("id") ON DELETE CASCADE
);
CREATE INDEX "relink_batch" ON "relink" ("batch");

CREATE TABLE "search_tally" (
    "month" TEXT NOT NULL,
    "hour" INTEGER NOT NULL,
    "kind" TEXT NOT NULL,
    "searches" INTEGER NOT NULL,
    "seconds" INTEGER NOT NULL,
    "terms" INTEGER NOT NULL,
    "hits" INTEGER NOT NULL,
    "selected" INTEGER NOT NULL,
    "displayed" INTEGER NOT NULL,
    PRIMARY KEY ("month", "hour", "kind")
);

CREATE TABLE "setting" (
    "name" TEXT NOT NULL PRIMARY KEY,
    "value" TEXT NOT NULL
);

CREATE TABLE "staff" (
    "user" TEXT NOT NULL PRIMARY KEY,
    "role" TEXT NOT NULL,
    "patrons" INTEGER NOT NULL
);

CREATE VIRTUAL TABLE keyword USING fts5(title, author, subject, notes, content='', contentless_delete=1, tokenize=ascii);

INSERT INTO setting VALUES ('identity', json_quote(lower(hex(randomblob(6)))));
INSERT INTO circulation_class (name) VALUES ('Two Weeks'), ('Non-Circulating'), ('One Hour');
INSERT INTO item_status (name) VALUES ('Available'), ('Non-circulating'), ('On Loan'), ('Missing');
INSERT INTO item_type (name) VALUES ('Book'), ('A/V'), ('Temporary'), ('Serial');
INSERT INTO temporary_type (name) VALUES ('Book'), ('Videocassette'), ('Reprint'), ('Notes');
INSERT INTO location (name, staff_name, public_name, spine_name, circulation_class, status, serials) VALUES
    ('General Collection', 'General', 'General Collection', 'Gen.', 1, 1, 0),
    ('Reference', 'Ref.', 'Reference', 'Ref.', 2, 2, 0),
    ('Staff', 'Staff', 'Staff', 'Staff', 2, 2, 0);
INSERT INTO holdings_profile (id, name, tag, active, fix_corrupt, mapping) VALUES
    (1, 'Standard 852', '852', 1, 0, json_object('subfields', json_object(
        'call_number', 'khi', 'location', 'b', 'barcode', 'p', 'copy', 't', 'volume', 'v', 'price', '9',
        'public_note', 'z', 'staff_note', 'x')));
