"""The closed sets of values that the catalog stores."""

from enum import StrEnum


class BatchType(StrEnum):
    IMPORT = "IMPORT"
    EDIT = "EDIT"
    DELETE = "DELETE"
    UNDO = "UNDO"
    ITEMS = "ITEMS"


class BatchStatus(StrEnum):
    HOLD = "HOLD"
    OKPROCESS = "OKPROCESS"
    INUSE = "INUSE"
    FILING = "FILING"
    DONE = "DONE"
    ERROR = "ERROR"
    CANCEL = "CANCEL"


class Status(StrEnum):
    """The status of one record in a batch."""

    OKPROCESS = "OKPROCESS"
    HOLD = "HOLD"
    ERROR = "ERROR"
    CANCEL = "CANCEL"
    DONE = "DONE"


class Action(StrEnum):
    """What filing does with a record."""

    ADD = "add"
    OVERLAY = "overlay"
    DELETE = "delete"
    ABSORB = "absorb"  # It goes, and the record that it matches takes its items.
    ITEMS = "items"  # The catalog's record stays as it is, and only its items change.


FILES_TEXT = (Action.ADD, Action.OVERLAY)  # The actions that put the entry's own text in the catalog.
ITEM = "item"  # The kind of an entry that is of one item, and of no record.


class Origin(StrEnum):
    """Where an entry's record came from. Each value is what a report calls it."""

    NONE = ""  # An undo's entries, and those of items.
    FILE = "a file"
    ORIGINAL = "original cataloging"
    COPY = "a copy"
    CATALOG = "the catalog"
    HISTORY = "its history"
    MERGE = "a merge"
    CHECK_IN = "check-in"
    BIB_HEADING = "a bib's heading"
    LC_SUBJECT = "an LC subject heading"
    LEAVES_PACKAGE = "leaving a package"
    FOLLOWS_HEADING = "a heading change"
    FOLLOWS_BIB = "a change to its bib"
    FOLLOWS_VARIANT = "a shared see reference"


# The origins of records that are in their batch because another changes.
FOLLOWERS = (Origin.FOLLOWS_HEADING, Origin.FOLLOWS_BIB, Origin.FOLLOWS_VARIANT)


class Wait(StrEnum):
    """Why an entry in ERROR may file later without anybody's doing anything to it."""

    BIB = "bib"  # It is a holdings record whose bib is not in the catalog.


class Doubt(StrEnum):
    """Why a package's complete file may not be complete. Its batch is not filed until somebody releases it."""

    CUT_SHORT = "cut short"
    UNREADABLE = "unreadable"


class ItemState(StrEnum):
    """What an item's status means, whatever the library calls it."""

    AVAILABLE = "available"
    OUT = "out"  # On loan.
    AWAY = "away"  # On order, in process, in repair.
    MISSING = "missing"  # Lost too.
    WITHDRAWN = "withdrawn"


class OrderState(StrEnum):
    """How far an item's order has come. An item that was never ordered here has none."""

    REQUESTED = "requested"
    ORDERED = "ordered"
    RECEIVED = "received"
    CANCELLED = "cancelled"


class OnDuplicate(StrEnum):
    """What to do with a record that matches. It is a setting, an option, and without ASK an answer at the prompt."""

    ASK = "ask"
    OVERLAY = "overlay"
    CANCEL = "cancel"
    ADD = "add"


class Acquisitions(StrEnum):
    """Which of a batch's bibs are new acquisitions."""

    NONE = "none"
    NEW = "new"
    ALL = "all"


class Stage(StrEnum):
    """When a finding was made. Checks are made again after each edit, and filing at each attempt."""

    READING = "reading"
    CHECK = "check"
    FILING = "filing"


class CopyKind(StrEnum):
    """How a copy came to be offered. `batch/copies/item_planner.py` has the rules for each."""

    TAGGED = "tagged"  # In a 949 that the loader read.
    PROFILED = "profiled"  # In a field that a holdings profile read.
    ORDERED = "ordered"  # In a vendor's order record.
    LISTED = "listed"  # In a spreadsheet that was imported.
    MOVED = "moved"  # In the library's old system.
    ASKED_FOR = "asked for"  # Typed in.
    FIRST = "first"  # Wanted only if its bib has no item.


class CopyOutcome(StrEnum):
    """What became of a copy. The last three are settled as its record is read."""

    WAITING = "waiting"
    MADE = "made"
    RECEIVED = "received"  # It is an item that was on order.
    NOT_NEEDED = "not needed"
    REFUSED = "refused"
    LOADED_BEFORE = "loaded before"
    UNLABELLED = "unlabelled"
    NEEDS_A_MOVE = "needs a move"
