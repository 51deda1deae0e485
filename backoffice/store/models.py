"""The schema. A change here needs a numbered step in migrations/; a test holds the two together.

Times are local, as ISO 8601 text. Money is in cents.
"""

from typing import Any

from peewee import SQL, BlobField, BooleanField, CompositeKey, ForeignKeyField, IntegerField, Model, TextField

from backoffice.store.database import db


def _reference(model: type[Model], column: str, **options: Any) -> Any:
    """Return a foreign key that reads as its number, and never fetches the row behind it."""
    return ForeignKeyField(
        model, column_name=column, object_id_name=f"_{column}", lazy_load=False, backref="+", **options
    )


def _added_text(default: str = "") -> Any:
    """Return a text column with a default, as a migration needs to add it to a table with rows."""
    return TextField(constraints=[SQL(f"DEFAULT '{default}'")])


def _added_flag() -> Any:
    return BooleanField(constraints=[SQL("DEFAULT 0")])


class Table(Model):
    class Meta:
        database = db
        legacy_table_names = False


class Numbered(Table):
    id = IntegerField(primary_key=True)


class Setting(Table):
    """A value that the catalog remembers by name."""

    name = TextField(primary_key=True)
    value = TextField()  # JSON


class Lock(Table):
    """Something that one process is working on. It lapses when that process is gone."""

    name = TextField(primary_key=True)
    user = TextField()
    process = IntegerField()
    process_start = TextField()
    since = TextField()
    batch = IntegerField(null=True)  # If it is on one of a batch's records.


class Batch(Numbered):
    """Records or items that are worked on, filed and undone together."""

    type = TextField()
    status = TextField()
    created = TextField()
    user = TextField()
    source = TextField(default="")
    on_duplicate = TextField()
    acquisitions = TextField()
    policy = TextField(null=True)  # JSON: its other choices, where they are not the usual ones.
    undoes = IntegerField(null=True)
    has_patrons = BooleanField(null=True)
    sequence = IntegerField(null=True)  # That of the latest filing when it was made. None from format 1.
    at_desk = BooleanField(null=True)  # It gathers one person's single changes to items, for one day.
    move = TextField(null=True)  # A digest of another system's export and how it is read, so that it can be resumed.
    new_statuses = TextField(null=True)  # JSON: the meaning of each status that its copies add to the table.
    unfinished = BooleanField(null=True)  # Its import has not read all of the input.
    file_digest = TextField(null=True)  # Of the watched file that it was loaded from.
    newest_event = IntegerField(null=True)  # When its items were chosen.
    finding_counts = TextField(null=True)  # JSON; see `finding_counts`.
    doubt = TextField(null=True)  # A `Doubt`: why it is not filed until somebody releases it.


class Version(Numbered):
    """One text of one record. It changes while its batch is open, and never once it has been filed."""

    text = TextField()
    sent = TextField(null=True)  # The 005 that its sender last gave the record, which filing writes over.


class Entry(Numbered):
    """One record or one item in one batch. The filed entries for a MARC number are that record's history."""

    batch = _reference(Batch, "batch", on_delete="CASCADE", index=False)
    position = IntegerField()
    kind = TextField()
    status = TextField()
    action = TextField()
    marc_number = IntegerField(null=True, index=True)
    title = TextField()
    version = _reference(Version, "version", null=True)  # None for what could not be read.
    replaces = _reference(Version, "replaces", null=True)  # The catalog's text, as it stood before.
    incoming = _reference(Version, "incoming", null=True)  # As it came, when a merge has made `version` of it.
    match = IntegerField(null=True)  # The MARC number of the best match.
    certain = BooleanField(default=False)
    decided = BooleanField(default=False)  # Somebody chose the action, so filing does not match again.
    reason = TextField(default="")
    origin = TextField(default="")  # An `Origin`.
    original = BlobField(null=True)  # The bytes, when reading lost any of them.
    filed = TextField(null=True)
    filed_by = TextField(null=True)
    overrides = BooleanField(null=True)  # Conflicts between headings do not stop it.
    followed = BooleanField(null=True)  # The records that use this authority's heading have been put in the batch.
    was_acquired = TextField(null=True)  # This and the next two are as they stood then, for an undo.
    was_parent = IntegerField(null=True)
    newest_item = IntegerField(null=True)
    sequence = IntegerField(null=True)  # Its place among all filings; a clock can be set back. None from format 1.
    unit = IntegerField(null=True)  # Neighbours that file together or not at all have the position of their last.
    parent = IntegerField(null=True)  # This and the next are as filing left them, or as an undo will put them back.
    acquired = TextField(null=True)
    item_changes = TextField(null=True)  # JSON: each item as it must be before filing, and as it will be after.
    edited = BooleanField(null=True)  # Somebody has changed its text in the batch.
    item = IntegerField(null=True)  # Of an entry whose kind is "item". A new item has no number until it is filed.
    shares_version = BooleanField(null=True)  # Its text is the catalog's own version, which must be copied to change.
    sent = TextField(null=True)  # The 005 that it came with, if it shares a version.
    unchanged = BooleanField(null=True)  # It was an overlay that changed nothing, and was filed for its items alone.
    waits_for = TextField(null=True)  # A `Wait`: what the next update will look for again.
    file = _added_text()  # The name of the file that it was read from.
    place = _added_text()  # Where in that, such as `line 12`. An item's entry has its bar code here.

    class Meta:
        indexes = ((("batch", "position"), True), (("batch", "status", "position"), False))


class EntryFinding(Numbered):
    """Something that reading, checking or filing found to say of an entry."""

    entry = _reference(Entry, "entry", on_delete="CASCADE")
    stage = TextField()
    level = TextField()
    code = TextField()
    tag = TextField()
    message = TextField()


class EntryCopy(Numbered):
    """A copy that an entry's record brought, and what became of it."""

    entry = _reference(Entry, "entry", on_delete="CASCADE")
    kind = TextField()  # A `CopyKind`.
    given = TextField()  # JSON: its values, as they are typed.
    outcome = TextField()  # A `CopyOutcome`.
    reason = TextField()  # Why it made no item.
    by_item_creation = BooleanField()  # The last Item Creation read it, after the batch was filed.
    loan = TextField(null=True)  # JSON: who has it and until when. It is dropped at filing, which makes an event of it.
    keeps_blanks = _added_flag()  # Those in its bar code, since another copy's is the same without them.


class Draft(Table):
    """One user's unsaved text of a record, as it stands in the editor."""

    entry = _reference(Entry, "entry", on_delete="CASCADE", index=False)
    user = TextField()
    text = TextField()
    delimiter = TextField()
    saved = TextField()

    class Meta:
        primary_key = CompositeKey("entry", "user")


class Filed(Numbered):
    """A record in the catalog. Its id is its MARC number; what follows `parent` is derived from its text."""

    kind = TextField(index=True)
    version = _reference(Version, "version")
    batch = IntegerField()  # The last to change it. Old batches can be purged, so this is no reference.
    acquired = TextField(null=True, index=True)
    parent = IntegerField(null=True)  # The bib of a holdings record.
    match_title = TextField()
    in_oclc = BooleanField()
    title = TextField()
    author = TextField()
    call_number = TextField()
    shelf_key = TextField(index=True)
    material = TextField()
    year = IntegerField(null=True)
    serial = BooleanField()
    hidden = BooleanField()
    title_key = _added_text()
    language = _added_text()
    work = IntegerField(null=True)
    physical_form = _added_text()
    narrow_key = IntegerField(null=True)  # This and the next two are a bib's `DescriptionKeys`.
    year_key = IntegerField(null=True)
    author_key = IntegerField(null=True)
    audience = _added_text()  # This and the next three are its `Readership`.
    fiction = _added_text()
    reading_levels = _added_text()
    series_key = _added_text()
    is_online = _added_flag()
    location = _added_text()  # Of a holdings record, in its own words.


class DistinctPair(Table):
    """Two bibs that are not duplicates, the lower MARC number first. It outlasts them, for a merge or an undo."""

    first = IntegerField()
    second = IntegerField()

    class Meta:
        primary_key = CompositeKey("first", "second")
        without_rowid = True


class LastChange(Numbered):
    """When a record, or its items or holdings, last changed. Its id is the MARC number, and it outlasts the record."""

    kind = TextField()
    time = TextField(index=True)  # In UTC, unlike the others: it is given out to harvesters.
    was_public = BooleanField()
    last_text = TextField(null=True)  # Of a record that has been removed; never of a patron.
    successor = IntegerField(null=True)  # The record that absorbed it.


class Word(Table):
    """A word that the keyword index has, or once had."""

    word = TextField(primary_key=True)
    stem = TextField(index=True)

    class Meta:
        without_rowid = True


class Number(Table):
    """The index of numbers and call numbers."""

    number = TextField()
    record = _reference(Filed, "record", on_delete="CASCADE")
    matches = BooleanField()

    class Meta:
        primary_key = CompositeKey("number", "record")
        without_rowid = True


class Heading(Numbered):
    """A heading that the catalog's records use."""

    use = TextField()
    key = TextField()
    thesaurus = TextField()
    form = TextField()
    text = TextField()
    place = TextField(null=True)  # In the library's alphabet. It is kept up only while that is not the standard one.

    class Meta:
        indexes = ((("use", "key"), False),)


class HeadingLink(Table):
    """One record's use of one heading."""

    heading = _reference(Heading, "heading", index=False)
    record = _reference(Filed, "record", on_delete="CASCADE")
    identifier = TextField(null=True)  # The heading's $0 in that record.

    class Meta:
        primary_key = CompositeKey("heading", "record")
        without_rowid = True


class Reference(Numbered):
    """The index of authorities: a heading, a tracing or a number of one."""

    record = _reference(Filed, "record", on_delete="CASCADE")
    role = TextField()
    key = TextField(index=True)
    form = TextField()
    uses = TextField()
    thesaurus = TextField()
    text = TextField()
    shown = BooleanField()
    phrase = TextField()
    words = TextField(index=True)
    place = TextField(null=True)  # As a heading's.


class Relink(Numbered):
    """A holdings record that a format 1 merge moved, in filing `record`. A later move is an entry of its batch."""

    batch = _reference(Batch, "batch", on_delete="CASCADE")
    record = IntegerField()
    holdings = IntegerField()
    before = IntegerField()
    after = IntegerField()


class Named(Numbered):
    """A row of one of the library's own tables. Its id is its numeric code."""

    name = TextField(unique=True, collation="NOCASE")


class CirculationClass(Named):
    retired = _added_flag()  # It has been removed, and is kept because history names it. So in the next four.
    days = IntegerField(constraints=[SQL("DEFAULT 14")])  # Of a loan. With 0, it does not lend.
    renewals = IntegerField(constraints=[SQL("DEFAULT 2")])


class ItemStatus(Named):
    state = _added_text("available")
    order_state = _added_text()  # That which an item has while it has this status.
    retired = _added_flag()


class ItemType(Named):
    retired = _added_flag()


class TemporaryType(Named):
    retired = _added_flag()


class Location(Named):
    staff_name = TextField()
    public_name = TextField()
    spine_name = TextField()
    circulation_class = _reference(CirculationClass, "circulation_class")
    status = _reference(ItemStatus, "status")
    serials = BooleanField(default=False)
    retired = _added_flag()


class LocationAlias(Table):
    """What a vendor's file calls one of our locations."""

    name = TextField(primary_key=True, collation="NOCASE")
    location = _reference(Location, "location", on_delete="CASCADE")


class Item(Table):
    id = IntegerField(primary_key=True, constraints=[SQL("AUTOINCREMENT")])  # It is printed on labels.
    record = _reference(Filed, "record", null=True)  # None for a temporary item.
    type = _reference(ItemType, "type", index=False)
    location = _reference(Location, "location")
    circulation_class = _reference(CirculationClass, "circulation_class", index=False)
    status = _reference(ItemStatus, "status", index=False)
    barcode = TextField(null=True, unique=True, collation="NOCASE")
    call_number = TextField()  # Empty unless it differs from the bib's.
    call_search = TextField(index=True)
    shelf_key = TextField(index=True)
    year = TextField()
    volume = TextField()
    issue = TextField()
    copy = IntegerField(null=True)
    price = IntegerField(null=True)
    return_message = TextField()
    staff_note = TextField()
    public_note = TextField()
    temporary_type = _reference(TemporaryType, "temporary_type", null=True, index=False)
    description = TextField()
    epn = TextField(index=True)
    accession = TextField(index=True)
    details = TextField()  # JSON: what the file that it came from said beyond these fields.
    batch = IntegerField(null=True, index=True)  # The batch that made it.
    origin = TextField()  # The holdings data that it was made from, so that it is not made again.
    created = TextField()
    edits = IntegerField(default=0)
    acquired = _added_text()
    vendor = _added_text()
    fund = _added_text()
    collection = _added_text()
    pieces = IntegerField(null=True)
    url = _added_text()
    last_seen = _added_text()
    temporary_location = IntegerField(null=True, constraints=[SQL('REFERENCES "location" ("id")')])
    temporary_until = _added_text()  # Its last day there. Empty for no end.
    missing_since = _added_text()
    withdrawn = _added_text()
    withdrawal_reason = _added_text()
    order_state = _added_text()
    order_reference = _added_text()  # A digest of the vendor's record, so that its file adds nothing a second time.
    hidden = _added_flag()


class PrintedSpine(Table):
    """What an item's spine label said when it was last printed. It stays when the item goes, for an undo."""

    item = IntegerField(primary_key=True)
    spine = TextField()
    location = TextField(null=True)  # None if the label did not show it.
    printed = TextField()  # The same for a whole run. Empty if it was only taken as printed.


class ItemChange(Numbered):
    """What a batch did to an item. Each state is the item's row as JSON, or None for no item."""

    batch = _reference(Batch, "batch", on_delete="CASCADE", index=False)
    record = IntegerField()
    item = IntegerField()
    before = TextField(null=True)
    after = TextField(null=True)
    time = _added_text()
    user = _added_text()

    class Meta:
        indexes = ((("batch", "record"), False), (("item",), False))


class Event(Numbered):
    """A loan, a return, a hold or the like. It stays when its item is removed, for an undo."""

    item = IntegerField()
    kind = TextField()
    time = TextField()
    due = TextField()
    patron = _reference(Filed, "patron", null=True, on_delete="SET NULL")
    mark = TextField()
    unmatched = BooleanField()  # It named a patron who had not been loaded.
    borrower = _added_text()  # The card or name that another system gave for a loan, until a patron has it.
    is_moved_in = _added_flag()  # It is a loan that was open in another system, and came with its item.

    class Meta:
        indexes = ((("item", "time"), False),)


class TitleHold(Numbered):
    """A patron's wait for any copy of a bib. A hold on one copy is an event."""

    record = IntegerField()  # It stays when the bib goes, for a merge or an undo.
    patron = _reference(Filed, "patron", on_delete="CASCADE")
    time = TextField()
    item = IntegerField(null=True)  # The copy that has been put aside for it.


class SentNotice(Table):
    """An overdue notice that has been mailed, so that it is not mailed again."""

    item = IntegerField()
    due = TextField()
    days_late = IntegerField()  # Its step.

    class Meta:
        primary_key = CompositeKey("item", "due", "days_late")
        without_rowid = True


class ActiveBorrower(Table):
    """That a patron borrowed something in a month. It outlasts the loans' forgetting, and the patron."""

    month = TextField()
    patron = IntegerField()

    class Meta:
        primary_key = CompositeKey("month", "patron")
        without_rowid = True


class BibList(Table):
    """A named list of bibs."""

    id = IntegerField(primary_key=True, constraints=[SQL("AUTOINCREMENT")])  # It is in a public list's address.
    name = TextField()
    is_public = BooleanField()


class ListedBib(Numbered):
    """One bib of a list. The ids give the list's order."""

    bib_list = _reference(BibList, "bib_list", on_delete="CASCADE")
    record = IntegerField()  # It stays when the bib goes, for a merge or an undo.


class SentTable(Numbered):
    """A table of bibs or items as it was written, so that `revise` can tell what was changed in it since."""

    time = TextField()
    name = TextField()  # Of its file, if that is known.
    rows = BlobField()  # JSON, compressed: the header, and then the cells.


class Staff(Table):
    """One member of staff. With no rows the catalog is one person's, and everything is allowed."""

    user = TextField(primary_key=True)
    role = TextField()
    patrons = BooleanField()


class Audit(Numbered):
    """One line of the audit trail."""

    time = TextField()
    user = TextField()
    action = TextField()
    detail = TextField()


class HoldingsProfile(Named):
    tag = TextField()
    active = BooleanField()
    fix_corrupt = BooleanField()
    mapping = TextField()  # JSON


class SearchTally(Table):
    """The totals for one kind of search, in one hour of the day, over a month."""

    month = TextField()
    hour = IntegerField()
    kind = TextField()
    searches = IntegerField()
    seconds = IntegerField()
    terms = IntegerField()
    hits = IntegerField()
    selected = IntegerField()
    displayed = IntegerField()

    class Meta:
        primary_key = CompositeKey("month", "hour", "kind")


_DESCRIPTION_KEYS = (Filed.narrow_key, Filed.year_key, Filed.author_key)
for _sparse in (Filed.parent, Filed.work, *_DESCRIPTION_KEYS, HeadingLink.identifier, Reference.place):
    _sparse.model.add_index(_sparse, where=SQL(f'"{_sparse.name}" IS NOT NULL'))
Filed.add_index(Filed.title_key, where=SQL("NOT hidden"))
Filed.add_index(Filed.shelf_key, Filed.parent, name="filed_held_shelf_key", where=SQL('"parent" IS NOT NULL'))
Heading.add_index(Heading.use, Heading.place, where=SQL('"place" IS NOT NULL'))
Item.add_index(Item.status, name="item_by_status")  # Its usual name is a table's.
Event.add_index(Event.borrower, where=SQL("\"borrower\" != ''"))
# What is rare, so that a report need not read a whole batch to learn that there is none.
Entry.add_index(Entry.batch, name="entry_removal", where=SQL("action IN ('delete', 'absorb')"))

TABLES: list[type[Table]] = [
    Setting, Lock, Batch, Version, Entry, EntryFinding, Draft, Filed, Number, Heading, HeadingLink,
    CirculationClass, ItemStatus, ItemType, TemporaryType, Location, LocationAlias, Item, HoldingsProfile,
    ItemChange, SearchTally, Reference, Relink, Event, Staff, Audit, PrintedSpine, Word, LastChange, DistinctPair,
    EntryCopy, BibList, ListedBib, SentTable, TitleHold, SentNotice, ActiveBorrower,
]  # fmt: skip
