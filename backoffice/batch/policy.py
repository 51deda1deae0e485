"""How incoming records are treated. An import, a spreadsheet, copy cataloging and a load each have one policy."""

import json
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, NamedTuple

from backoffice.marc.merges import merge_rules
from backoffice.marc.merges.merge_rules import MergeRules
from backoffice.store.states import Acquisitions, OnDuplicate


class Content(Enum):
    """What is wanted of a file."""

    NOTHING = auto()
    RECORDS = auto()
    RECORDS_AND_ITEMS = auto()
    RECORDS_AND_ITEMS_BY_FULLNESS = auto()
    ONLY_ITEMS = auto()
    DELETIONS = auto()
    HOLDINGS = auto()
    HOLDINGS_AND_ITEMS = auto()
    ONLY_ITEMS_OF_HOLDINGS = auto()
    HOLDINGS_AND_ISSUES = auto()  # Each item is an issue too, and is checked in.
    ONLY_ISSUES = auto()
    AUTHORITIES_MERGED = auto()
    AUTHORITIES_OVERRIDING = auto()

    @property
    def is_only_items(self) -> bool:
        return self in (Content.ONLY_ITEMS, Content.ONLY_ITEMS_OF_HOLDINGS, Content.ONLY_ISSUES)

    @property
    def checks_in(self) -> bool:
        return self in (Content.HOLDINGS_AND_ISSUES, Content.ONLY_ISSUES)

    @property
    def has_items(self) -> bool:
        with_records = (Content.RECORDS_AND_ITEMS, Content.RECORDS_AND_ITEMS_BY_FULLNESS, Content.HOLDINGS_AND_ITEMS)
        return self.is_only_items or self.checks_in or self in with_records

    @property
    def is_only_authorities(self) -> bool:
        return self in (Content.AUTHORITIES_MERGED, Content.AUTHORITIES_OVERRIDING)


class IfDuplicate(Enum):
    """What a load's test does with a record that it matches."""

    SKIP = auto()
    REPLACE = auto()
    REJECT = auto()
    DELETE = auto()
    ADD_SYMBOL = auto()
    REPLACE_IF_LESS_FULL = auto()
    REPLACE_IF_FULLER = auto()


class IfUnmatched(Enum):
    """What a load does with a record that no test matches."""

    ADD = auto()
    SKIP = auto()
    REJECT = auto()


class MarkedDeleted(Enum):
    """What Leader/05 d means."""

    ASK = auto()  # It is never overlaid unattended, and deletes only what is no bib: there it is too often a mistake.
    OFFER = auto()  # It is held, and a person can have its match removed.
    IGNORE = auto()
    DELETE = auto()
    DELETE_AND_SKIP_REPLACED = auto()  # A record with Leader/05 x is not loaded.


class Validation(Enum):
    FULL = auto()
    ONLY = auto()  # On a copy of the catalog.
    ERRORS_ALONE = auto()


class IfStocked(Enum):
    """What becomes of a copy whose bib has items already."""

    ADD = auto()
    SKIP_AT_MAIN_LOCATION = auto()
    SKIP_AT_LOCATION = auto()


class DuplicateTest(NamedTuple):
    """A tag on which a load matches records, and what it does with those that match."""

    tag: str
    action: IfDuplicate | str  # A text is the name of a merge.


FOR_PAIRS = "MRG"  # In the place of a tag: the test that names the merge for a list of pairs.


class Span(NamedTuple):
    """Which of the input's records to load, counting from 1."""

    first: int = 1
    last: int | None = None
    length: int | None = None

    @property
    def start(self) -> int:
        return max(self.first, 1)

    @property
    def end(self) -> int | None:
        """Return the last record to load, by whichever limit comes first; or None if there is no limit."""
        limits = []
        if self.last is not None:
            limits.append(self.last)
        if self.length is not None:
            limits.append(self.start + self.length - 1)
        return min(limits, default=None)


@dataclass(frozen=True, kw_only=True)
class Policy:
    """The choices for one batch of incoming records.

    The defaults are those of a plain import: any number matches, and a record is filed as it came.
    """

    on_duplicate: OnDuplicate = OnDuplicate.ASK
    acquisitions: Acquisitions = Acquisitions.NEW
    charset: str = ""
    format: str = ""  # A record that is plainly in the other one is an ERROR.
    serials: bool = False  # The bibs are marked SERIAL.
    lc_subjects: bool = False  # An authority is made for each LC subject heading that has none.
    by_loader: bool = False  # Records are matched only where the tests say, and never by their descriptions alone.
    is_a_move: bool = False  # The records and copies are the library's own, from its old system.
    are_labelled: bool = False  # Its books have their spine labels.
    package: str = ""  # The bibs belong to it.
    is_complete: bool = False  # They are the whole package, so its other bibs leave.

    # The rest is what a load profile sets. With one, its tests do the matching, and it may change each record.
    is_load: bool = False
    tests: tuple[DuplicateTest, ...] = ()
    merges: dict[str, MergeRules] = field(default_factory=dict)
    content: Content = Content.RECORDS
    if_unmatched: IfUnmatched = IfUnmatched.ADD
    acts_on_doubtful: bool = False
    keeps_call_number: bool = False  # An overlay leaves a bib's call number as it is, whichever tag that is in.
    marked_deleted: MarkedDeleted = MarkedDeleted.ASK
    skips_older: bool = False
    keeps_date_entered: bool = True
    record_state: int = 0  # Any other than 0 leaves the batch on HOLD.
    validation: Validation = Validation.FULL
    span: Span | None = None
    obeys_own_options: bool = False  # Those in a record's 999 LOADOPT.
    task_list: str = ""
    makes_sort_tag: bool = False

    # Bibs
    library_symbol: str = ""
    made_035_agency: str = ""  # A bib with no number gets one from its text, by this agency's recipe.
    moves_880s: bool = False
    source_name: str = ""
    masks_bibs: bool = False

    # Items
    holdings_profile: int | None = None
    item_tags_from_852s: bool = False
    item_tags_need_label: bool = True
    if_stocked: IfStocked = IfStocked.ADD
    reloads_item_tags: bool = False
    default_location: str = ""
    default_class: str = ""
    item_tag_codes: str = ""  # Pairs of subfield codes: the file's, and the one that it stands for.
    call_number_tag_codes: str = ""

    # Orders
    vendor: str = ""  # With one, the records are orders.
    are_requests: bool = False

    # Authorities
    skips_unused_authorities: bool = False
    subjects_only: bool = False
    keeps_local_fields: bool = False
    always_makes_010: bool = False
    keeps_see_also_targets: bool = False
    variants_take_over: bool = False
    always_makes_035: bool = False
    variant_qualifier: str = ""  # The start of the 035 that tells apart 4XXs which clash, or ANY.

    # Patrons
    dates_month_first: bool = False
    skips_older_patrons: bool = False
    default_expiry: str = ""
    default_deletion: str = ""
    replaces_patron_dates: bool = False

    stated: tuple[str, ...] = ()  # The choices that were spelled out, in order. They win over earlier options.

    @property
    def holds_batch(self) -> bool:
        return self.record_state != 0

    @property
    def joins_catalog(self) -> bool:
        """Tell whether a record that the catalog certainly has already gives only its copies."""
        return self.is_a_move or bool(self.vendor)

    def merge_for(self, test: DuplicateTest) -> MergeRules | None:
        """Return the merge that a test names, or None if its action is no merge."""
        return self.merges[test.action] if isinstance(test.action, str) else None

    def with_profile(self, profile: "Policy") -> "Policy":
        """Return a load profile's policy, with the choices that were made for this one import."""
        return replace(
            profile,
            on_duplicate=self.on_duplicate,
            acquisitions=self.acquisitions,
            charset=self.charset or profile.charset,
            format=self.format or profile.format,
            serials=self.serials,
            lc_subjects=self.lc_subjects,
            by_loader=self.by_loader,
            package=self.package or profile.package,
            is_complete=self.is_complete or profile.is_complete,
        )


_NOT_STORED = ("on_duplicate", "acquisitions", "stated")  # A batch has columns for the first two.


def as_json(policy: Policy) -> str | None:
    """Give the choices that are not the usual ones, as a batch stores them."""
    usual = vars(Policy())
    stored = {name: value for name, value in vars(policy).items() if value != usual[name] and name not in _NOT_STORED}
    if policy.tests:
        stored["tests"] = [_stored_test(test) for test in policy.tests]
    if not stored:
        return None
    return json.dumps(stored, default=_stored_text)


def _stored_test(test: DuplicateTest) -> dict[str, str]:
    if isinstance(test.action, str):
        return {"tag": test.tag, "merge": test.action}
    return {"tag": test.tag, "action": test.action.name}


def _stored_text(value: object) -> str:
    """Return the text that is stored for a value that JSON has no form for: an enum's name, or a merge's rules."""
    if isinstance(value, Enum):
        return value.name
    return str(value)


def from_json(text: str | None, on_duplicate: str, acquisitions: str) -> Policy:
    """Return the policy that a batch stores in these three columns."""
    stored: dict[str, Any] = json.loads(text or "{}")
    for name, usual in vars(Policy()).items():
        if name in stored and isinstance(usual, Enum):
            stored[name] = type(usual)[stored[name]]
    tests = stored.get("tests", ())
    stored["tests"] = tuple(
        DuplicateTest(test["tag"], test.get("merge") or IfDuplicate[test["action"]]) for test in tests
    )
    stored["merges"] = {name: merge_rules.parse(rules) for name, rules in stored.get("merges", {}).items()}
    if "span" in stored:
        stored["span"] = Span(*stored["span"])
    return Policy(on_duplicate=OnDuplicate(on_duplicate), acquisitions=Acquisitions(acquisitions), **stored)
