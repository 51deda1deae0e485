"""Every option of the loader: its spelling, the choice of the policy that it sets, and those that are refused."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from backoffice.batch.policy import (
    FOR_PAIRS,
    Content,
    IfDuplicate,
    IfStocked,
    IfUnmatched,
    MarkedDeleted,
    Policy,
    Span,
    Validation,
)
from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import MARC21, UNIMARC, Kind
from backoffice.store.states import OnDuplicate

# A load with no options.
USUAL = Policy(
    is_load=True, on_duplicate=OnDuplicate.OVERLAY, marked_deleted=MarkedDeleted.DELETE, keeps_date_entered=False
)


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """What describes one run of the loader, and so has no place in a load profile."""

    input_file: str = ""
    log_folder: str = ""
    resumed_batch: int | None = None
    file_of_pairs: str = ""
    deleted_kind: Kind | None = None  # The input is numbers to delete, of records of this kind.
    file_for_failed_deletions: str = ""
    only_reindexes: bool = False
    needless: tuple[str, ...] = ()  # The options that ask for what is always done, or never.
    xml_element: str = ""  # This and the next two are accepted, and change nothing.
    xml_format: str = ""
    keeps_039: bool = False


class OptionChoice(NamedTuple):
    """One of the values that an option can take."""

    value: Any
    meaning: str


class Option(NamedTuple):
    """One option of the loader: the field that it sets, and how its value is read and written."""

    field: str  # Of `Policy`, or of `RunOptions`.
    label: str
    choices: dict[str, OptionChoice] | None = None
    form: str = ".+"  # What a value looks like, if there are no choices. A switch, which has none, has "".
    example: str = ""
    read: Callable[[str], Any] = str
    write: Callable[[Any], str] = str
    section: str = ""  # On the first option of each.
    none: str = ""  # The value that stands for having none.

    @property
    def is_switch(self) -> bool:
        return not self.form

    def value_of(self, text: str) -> Any:
        if self.choices:
            return self.choices[text.removeprefix("marc:")].value
        if self.is_switch:
            return True
        if text == self.none:
            return self.read("")
        return self.read(text)

    def text_of(self, value: Any) -> str:
        if self.choices:
            return next(text for text, choice in self.choices.items() if choice.value == value)
        if self.is_switch or value is None:
            return ""
        return self.write(value)


def _read_span(text: str) -> Span:
    parts = re.fullmatch(r"(\d{1,18})(?:E(\d{1,18}))?(?:L(\d{1,18}))?", text)
    if not parts:
        raise UserError("-S has a number of over 18 digits. No file has so many records.")
    first, last, length = parts.groups()
    return Span(int(first), last=int(last) if last else None, length=int(length) if length else None)


def _write_span(span: Span) -> str:
    parts = {"": span.first, "E": span.last, "L": span.length}
    return "".join(f"{letter}{number}" for letter, number in parts.items() if number is not None)


_NO_YES = {"0": OptionChoice(False, "no"), "1": OptionChoice(True, "yes")}
_CONTENTS = {
    "2": OptionChoice(Content.RECORDS, "records"),
    "10": OptionChoice(Content.RECORDS_AND_ITEMS, "records, and the items in their 949s"),
    "12": OptionChoice(Content.ONLY_ITEMS, "only the items in the bibs' 949s"),
    "16": OptionChoice(Content.RECORDS_AND_ITEMS_BY_FULLNESS, "as 10; equally full records are not duplicates"),
    "3": OptionChoice(Content.DELETIONS, "nothing: delete the records that match"),
    "1": OptionChoice(Content.HOLDINGS, "holdings records"),
    "11": OptionChoice(Content.HOLDINGS_AND_ITEMS, "holdings records, and the items in their 949s"),
    "22": OptionChoice(Content.ONLY_ITEMS_OF_HOLDINGS, "only the items in the holdings records' 949s"),
    "13": OptionChoice(Content.HOLDINGS_AND_ISSUES, "as 11, and check in the issue in each $9"),
    "23": OptionChoice(Content.ONLY_ISSUES, "as 22, and check in the issue in each $9"),
    "5": OptionChoice(Content.AUTHORITIES_MERGED, "authority records, merged with those that match"),
    "6": OptionChoice(Content.AUTHORITIES_OVERRIDING, "authority records, overriding 1XX/4XX conflicts"),
    "0": OptionChoice(Content.NOTHING, "nothing: only read the records"),
}
_IF_UNMATCHED = {
    "1": OptionChoice(IfUnmatched.ADD, "add the record"),
    "0": OptionChoice(IfUnmatched.SKIP, "do not load it"),
    "2": OptionChoice(IfUnmatched.REJECT, "load it as ERROR"),
}
_MARKED_DELETED = {
    "1": OptionChoice(MarkedDeleted.DELETE, "deletes the record that it matches"),
    "0": OptionChoice(MarkedDeleted.IGNORE, "is ignored"),
    "2": OptionChoice(MarkedDeleted.DELETE_AND_SKIP_REPLACED, "deletes; x is not loaded"),
    "3": OptionChoice(MarkedDeleted.OFFER, "is held, and its match is offered for removal"),
}
_VALIDATIONS = {
    "0": OptionChoice(Validation.FULL, "validate and save"),
    "1": OptionChoice(Validation.ONLY, "validate only"),
    "2": OptionChoice(Validation.ERRORS_ALONE, "save, without warnings"),
}
_IF_STOCKED = {
    "0": OptionChoice(IfStocked.ADD, "no"),
    "1": OptionChoice(IfStocked.SKIP_AT_MAIN_LOCATION, "at that main location"),
    "2": OptionChoice(IfStocked.SKIP_AT_LOCATION, "at that location"),
}
_FORMATS = {
    "": OptionChoice("", "detected"),
    "0": OptionChoice(MARC21, "MARC 21"),
    "1": OptionChoice(UNIMARC, "UNIMARC"),
}
_AGENCIES = {"0": OptionChoice("", "none")} | {
    digit: OptionChoice(agency, agency) for digit, agency in {"1": "TMUA", "2": "UCL", "3": "NLW", "4": "BRO"}.items()
}
_KINDS = {
    "101": OptionChoice(Kind.BIB, "bibs"),
    "102": OptionChoice(Kind.AUTHORITY, "authorities"),
    "104": OptionChoice(Kind.HOLDINGS, "holdings"),
    "105": OptionChoice(Kind.PATRON, "patrons"),
}
_NUMBER, _CODE_PAIRS, _TIME = r"\d{1,9}", r"(\w\w)+", r"\d{12}"

OPTIONS = {
    "-c": Option("content", "What to load", _CONTENTS, section="Every record"),
    "-s": Option("if_unmatched", "If nothing matches", _IF_UNMATCHED),
    "--overlay-doubtful": Option("acts_on_doubtful", "Act on doubtful matches too", form=""),
    "--keep-call-number": Option("keeps_call_number", "An overlay keeps our call number", form=""),
    "-O": Option("marked_deleted", "Leader/05 d", _MARKED_DELETED),
    "-C": Option("skips_older", "Skip records with an older 005", _NO_YES),
    "-l": Option(
        "keeps_date_entered",
        "008 date entered",
        {"0": OptionChoice(False, "becomes today"), "1": OptionChoice(True, "is kept")},
    ),
    "-b": Option(
        "record_state",
        "Record state",
        form=r"\d{1,99}",
        example="0 files at once; any other leaves the batch on HOLD",
        read=int,
    ),
    "-v": Option("validation", "Validation", _VALIDATIONS),
    "-d": Option("charset", "Character set", example="a number or a name; none, or 1, detects it", none="1"),
    "-Y": Option("format", "MARC format", _FORMATS),
    "-S": Option(
        "span",
        "Range of records",
        form=r"\d+(E\d+)?(L\d+)?",
        example="50, 100E200 or 100L50",
        read=_read_span,
        write=_write_span,
    ),
    "-9": Option("obeys_own_options", "Obey 999 LOADOPT", _NO_YES),
    "--task-list": Option("task_list", "Task list", example="its changes are made before matching"),
    "--create-sort-tag": Option("makes_sort_tag", "Note the tags' order in 999", form=""),
    "-U": Option("library_symbol", "Library symbol", example="it is added to each bib, in 049", section="Bibs"),
    "-3": Option("made_035_agency", "Special 035", _AGENCIES),
    "-8": Option("moves_880s", "880s replace their fields", _NO_YES),
    "-w": Option("source_name", "Source name", example="it is stored in 039 $w"),
    "--mask-records": Option("masks_bibs", "Keep the bibs out of searches", form=""),
    "--package": Option("package", "Package", form=r"\S.{0,59}", example="a name of up to 60 characters"),
    "--complete": Option("is_complete", "The file is the whole package", form=""),
    "--holdings-profile": Option(
        "holdings_profile",
        "Holdings profile",
        form=_NUMBER,
        example="its number; it makes items after filing",
        read=int,
        section="Items",
    ),
    "-h": Option(
        "item_tags_from_852s", "Make 949s", {"0": OptionChoice(False, "no"), "2": OptionChoice(True, "from the 852s")}
    ),
    "-L": Option("item_tags_need_label", "949 needs $A VIRTUAITEM", {"1": _NO_YES["1"], "0": _NO_YES["0"]}),
    "-k": Option("if_stocked", "Skip items where the bib has some", _IF_STOCKED),
    "-z": Option("reloads_item_tags", "Load 949s that have a $z", _NO_YES),
    "-B": Option("default_location", "Default location", form=_NUMBER, example="its number in the table"),
    "-D": Option("default_class", "Default circulation class", form=_NUMBER, example="its number in the table"),
    "-p": Option("item_tag_codes", "Recode 949 subfields", form=_CODE_PAIRS, example="pairs of codes, such as aAdD"),
    "-q": Option(
        "call_number_tag_codes",
        "Recode 949 call number subfields",
        form=_CODE_PAIRS,
        example="pairs of codes, such as aAdD",
    ),
    "-V": Option(
        "vendor", "Vendor", example="a number or a name; the records are then orders", none="0", section="Orders"
    ),
    "-W": Option("are_requests", "They are", {"1": OptionChoice(False, "orders"), "2": OptionChoice(True, "requests")}),
    "-G": Option("skips_unused_authorities", "Skip authorities that no bib uses", _NO_YES, section="Authorities"),
    "-H": Option("subjects_only", "Authorities are subjects only", _NO_YES),
    "-t": Option("keeps_local_fields", "Keep an authority's own $5 fields", _NO_YES),
    "-R": Option("always_makes_010", "Make an 010 whatever the 003", _NO_YES),
    "-N": Option("keeps_see_also_targets", "Keep an authority that is a 5XX", _NO_YES),
    "-E": Option("variants_take_over", "4XXs take over local headings", _NO_YES),
    "--always-auto-generate-035-tag": Option("always_makes_035", "Give each authority a 035", form=""),
    "--prevent-authority-4xx-conflicts": Option(
        "variant_qualifier", "Qualify 4XXs by the 035 of", example="a prefix such as (DE-588), or ANY"
    ),
    "-o": Option(
        "dates_month_first",
        "Patron dates",
        {"0": OptionChoice(False, "YYYYMMDDHHMM"), "1": OptionChoice(True, "MMDDYYYYHHMM")},
        section="Patrons",
    ),
    "-I": Option("skips_older_patrons", "Skip patrons with an older 005", {"0": _NO_YES["0"], "2": _NO_YES["1"]}),
    "-J": Option("default_expiry", "Default expiry of a patron", form=_TIME, example="YYYYMMDDHHMM"),
    "-K": Option(
        "default_deletion", "Default deletion of a patron", form=_TIME, example="twelve digits, as -o has them"
    ),
    "-T": Option("replaces_patron_dates", "Replace a patron's dates", _NO_YES),
}
OF_ONE_RUN = {
    "--input-file": Option("input_file", "Input file"),
    "--log-dir": Option("log_folder", "Folder for the logs"),
    "--resume": Option("resumed_batch", "Batch to go on with", form=_NUMBER, read=int),
    "-m": Option("file_of_pairs", "File of MARC numbers to merge"),
    "-X": Option("deleted_kind", "Delete by number", _KINDS),
    "--failed-delete-record-file": Option(
        "file_for_failed_deletions", "File for the records that could not be deleted"
    ),
    "--xml-element-name": Option(
        "xml_element",
        "XML element",
        {"record": OptionChoice("record", "MARCXML"), "mods": OptionChoice("mods", "MODS")},
    ),
    "--xml-format": Option(
        "xml_format", "XML format", {name: OptionChoice(name, name) for name in ("MODS", "MARCXML")}
    ),
    "--use-incoming-039-tag": Option("keeps_039", "Keep the incoming 039, as is always done", form=""),
    **dict.fromkeys(
        ("--AAP-only-indexing", "--UserHeading-only-indexing", "--SubjectHeading-only-indexing"),
        Option("only_reindexes", "Rebuild the indexes, and load nothing", form=""),
    ),
}
_WORKS, _INDEXING = "Works are always derived from the bibs", "Every record is indexed as it is filed"
# These are accepted with a notice. Each one's label says why it changes nothing.
NEEDLESS = {
    "-f": Option("needless", _WORKS, form="[01]", example="0 or 1"),
    "--NoFRBRSubjectIndexing": Option("needless", _WORKS, form=""),
    **dict.fromkeys(
        ("--indexing-disabled", "--no-location-filter", "--no-patron-indexing", "--no-holdings-indexing"),
        Option("needless", _INDEXING, form=""),
    ),
}
EVERY = OPTIONS | OF_ONE_RUN | NEEDLESS
_FLAGS = {option.field: name for name, option in EVERY.items()}


def flag(field: str) -> str:
    """Return the option that sets this choice, for a message that names it: `-N`."""
    return _FLAGS[field]


def word(field: str, value: Any) -> str:
    """Return the option that sets this choice, with a value: `-N1`, or `--task-list=Tidy`."""
    name = flag(field)
    text = EVERY[name].text_of(value) or EVERY[name].none
    if text and name.startswith("--"):
        return f"{name}={text}"
    return f"{name}{text}"


SYNONYMS = {"--start": "-S"}
# What a record's own 999 LOADOPT may set. It can name no file, and nothing that concerns the run as a whole.
OF_A_RECORD = frozenset("csOClbvdU38fhLkzBDpqxrGHtRoIJKT")

# Each with why, and the value that asks for nothing and so is accepted.
REFUSED = {
    "-u": ("the links between another catalog's FRBR records have no public description", "0"),
    "-P": ("patrons have no passwords", "0"),
    "-h1": ("one college's 950 and 998 tags have no public description", None),
}

TEST_TAGS = {
    "001": "control number, or this catalog's own",
    "035": "system control number; also 001 with 003, and 019",
    "010": "LCCN",
    "020": "ISBN",
    "022": "ISSN",
    "024": "other standard identifier",
    "028": "publisher's number",
    "222": "key title",
    "1XX": "an authority's heading",
    "015": "a patron's bar code",
    "016": "a patron's alternate bar code",
    FOR_PAIRS: "a pair in the file of -m",
}
ACTIONS = {
    "1": OptionChoice(IfDuplicate.REPLACE, "replace the catalog's record"),
    "0": OptionChoice(IfDuplicate.SKIP, "do not load the incoming record"),
    "2": OptionChoice(IfDuplicate.REJECT, "load it as ERROR"),
    "3": OptionChoice(IfDuplicate.DELETE, "delete the catalog's record"),
    "4": OptionChoice(IfDuplicate.ADD_SYMBOL, "only add the library symbol to the catalog's record"),
    "5": OptionChoice(IfDuplicate.REPLACE_IF_LESS_FULL, "replace if the incoming record is less full"),
    "6": OptionChoice(IfDuplicate.REPLACE_IF_FULLER, "replace if the incoming record is fuller"),
}
