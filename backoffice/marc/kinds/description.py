"""What the module of each kind of record declares."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from backoffice.marc.findings import Finding
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.indexing.indexing import Terms
from backoffice.marc.matching.publications import PublicationLayout
from backoffice.marc.record import Record

MARC21, UNIMARC = "marc21", "unimarc"


class Kind(StrEnum):
    BIB = "bib"
    AUTHORITY = "authority"
    HOLDINGS = "holdings"
    PATRON = "patron"
    COMMUNITY = "community"


class NumberField(NamedTuple):
    """The subfields in which a tag has numbers."""

    normal_form: Callable[[str], str]
    matching: str = "a"
    cancelled: str = "z"  # A search finds these, and they never match.
    tested: str = "a"  # What a load's duplicate test on this tag compares.


SYSTEM_NUMBERS = NumberField(numbers.system_number)  # The 035, which every kind has.


class Particulars(NamedTuple):
    """What a record is known by, besides its 001 and its number fields."""

    title: str  # Or what stands for one when two records are compared.
    numbers: Sequence[str] = ()
    variants: Sequence[str] = ()  # Those of an authority's see references.
    replaces: Sequence[str] = ()  # Those of the records that it takes the place of. It is not known by them.


@dataclass(frozen=True, kw_only=True)
class NumberSources:
    """Where a kind of record has its numbers. A duplicate test is named by MARC 21's tag."""

    fields: Mapping[str, NumberField]
    particulars: Callable[[Record], Particulars]
    secondary_tags: tuple[str, ...] = ()  # Their numbers match only when a load tests for them.
    unmatched_tags: tuple[str, ...] = ()  # Those with its other numbers. A copy drops them, as it does the rest.
    tested_tags: Mapping[str, str] = field(default_factory=dict)  # The tag that a test reads, if not its own.
    other_tests: Mapping[str, Callable[[Record], Iterable[str]]] = field(default_factory=dict)  # What each compares.
    layout: PublicationLayout | None = None  # Where a bib has the description by which it is matched too.
    is_known_by_content: bool = True  # With no numbers, it matches a record that has all the same fields.


class DictionaryTables(NamedTuple):
    """The files in `dictionary/` that define a kind's tags. A later one adds to an earlier."""

    names: tuple[str, ...]
    borrowed: tuple[str, str] = ("", "")  # Another table, and a pattern for the tags to take from it.
    length_of_008: int = 40  # 0 if it is not fixed.


def _no_findings(record: Record) -> Iterable[Finding]:
    return ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Description:
    """One kind of record, in one format."""

    kind: Kind
    format: str = MARC21
    recognises: Callable[[Record], bool]  # Asked only of records in its format that no earlier kind has taken.
    title: Callable[[Record], str]  # What a list calls it.
    title_noun: str = "title"  # What stands for the title when two records are compared.
    numbering: NumberSources
    dictionary: DictionaryTables
    terms: Callable[[Record, IndexRules], Terms]  # What is indexed, with the headings that link to authorities.

    errors: Callable[[Record], Iterable[Finding]]  # What keeps it from being filed.
    warnings: Callable[[Record], Iterable[Finding]] = _no_findings  # Besides those that its dictionary gives.
    reading_warnings: Callable[[Record], Iterable[Finding]] = _no_findings  # Given as a MARC 21 file is read.
    pads_008: bool = False  # A short one is filled with blanks as a MARC 21 file is read.
    has_century_in_008: bool = False  # In the date entered on file.

    unique_prefix: str = ""  # No two records share a number that starts with this.
    usual_tests: tuple[str, ...] = ("001", "035")  # For duplicates, where a load names none.
    belongs_to_bib: bool = False
    is_erased_on_removal: bool = False
    can_be_merged: bool = False
    obeys_deleted_status: bool = True  # Leader/05 d is acted on outside a load too.

    @cached_property
    def family(self) -> str:
        """Return the name of the family. Records of different families never match, overlay or merge.

        It is stored with each number: `authority`, `unimarc`, `unimarc authority`. That of MARC 21 bibs is empty.
        """
        format_name = "" if self.format == MARC21 else self.format
        kind_name = "" if self.kind is Kind.BIB else self.kind.value
        return f"{format_name} {kind_name}".strip()
