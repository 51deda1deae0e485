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
    """Of one record in a batch."""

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


class ItemState(StrEnum):
    """What an item's status means, whatever the library calls it."""

    AVAILABLE = "available"
    OUT = "out"  # On loan.
    AWAY = "away"  # On order, in process, in repair.
    MISSING = "missing"  # Lost too.
    WITHDRAWN = "withdrawn"


class OnDuplicate(StrEnum):
    """A setting, an option, and without ASK an answer at the prompt."""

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


class NoItem(StrEnum):
    """The codes of findings about a copy that makes no item. All but the last are made as its record is read."""

    REJECTED = "item-rejected"
    LOADED_BEFORE = "item-loaded-before"
    PASSED_OVER = "item-unlabelled"
    NOT_NEW = "item-not-new"
