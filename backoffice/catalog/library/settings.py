"""The library's settings, and other values that the catalog remembers by name."""

import json
import secrets
from dataclasses import dataclass, fields
from typing import Any

from backoffice.catalog.file_dates import DateOrder
from backoffice.catalog.library.staff import current_user
from backoffice.marc.edits.fixes import ALLOWED_LOCAL_TAGS
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.merges.merge_rules import FULLNESS
from backoffice.marc.notation.display import Style
from backoffice.marc.shelving import spine_lines
from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.marc.validation.validation import USUALLY_WITHOUT_A, Checks
from backoffice.marc.words import alphabets
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Setting
from backoffice.store.states import OnDuplicate

THESAURI = {"0": "LCSH", "1": "children's", "2": "MeSH", "3": "NAL", "4": "other", "5": "Canadian", "6": "RVM"}
# Names the last MARC number that reindexing has done. It is stored, so that work that was killed goes on.
REINDEXED_TO = "reindex_after"


@dataclass(frozen=True)
class Settings:
    library_name: str = "Back Office"
    catalog_name: str = "Main catalog"
    alphabet: str = alphabets.STANDARD
    import_folder: str = ""
    on_duplicate: str = OnDuplicate.ASK
    date_order: str = DateOrder.MONTH_FIRST
    call_number_tags: tuple[str, ...] = CallNumberRules.tags
    call_number_scheme: str = CallNumberRules.scheme
    call_number_pattern: str = "{prefix} {dewey} {author}"
    fiction_pattern: str = "{prefix} FIC {author}"
    biography_pattern: str = "{prefix} B {subject}"
    video_pattern: str = "{prefix} DVD {title}"
    music_pattern: str = "{prefix} CD {author}"
    call_number_prefixes: str = "Reference=REF"
    silenced_warnings: tuple[str, ...] = ()
    allowed_local_tags: tuple[str, ...] = ALLOWED_LOCAL_TAGS
    tags_without_a: tuple[str, ...] = tuple(sorted(USUALLY_WITHOUT_A))
    users_tag: str = "979"
    subfield_character: str = "$"
    fullness: tuple[str, ...] = FULLNESS
    swedish_headings: bool = False
    catmarc_leader: bool = False
    thesauri: tuple[str, ...] = ()
    library_symbol: str = ""
    public_email: str = ""
    heading_conflicts: str = "correct"
    correct_near_duplicates: bool = False
    unimarc_call_numbers: tuple[str, ...] = CallNumberRules.unimarc_sources
    filer_in_foreground: bool = True
    add_serials_dynamically: bool = False
    barcode_check_digit: bool = False
    late_after_days: int = 30
    closed_days: str = ""
    term_ends: str = ""
    loan_limits: str = ""
    notice_days: tuple[str, ...] = ()
    forget_borrowers_after: int = 30
    purge_days: int = 0
    patron_days: int = 365
    cutter_decimal: bool = False
    numeric_cutters_last: bool = False
    lis_sorting: bool = False
    oclc_099: bool = False
    oclc_e_and_f: bool = False
    mail_server: str = ""
    mail_port: int = 587
    mail_security: str = "starttls"
    mail_user: str = ""
    mail_password: str = ""
    mail_sender: str = ""
    night_mail_to: str = ""
    night_profile: str = "Keep local fields"
    backups_kept: int = 14
    links_per_night: int = 0

    @property
    def call_numbers(self) -> CallNumberRules:
        return CallNumberRules(
            tags=self.call_number_tags,
            scheme=self.call_number_scheme,
            cutter_decimal=self.cutter_decimal,
            numeric_cutters_last=self.numeric_cutters_last,
            lis_sorting=self.lis_sorting,
            oclc_099=self.oclc_099,
            oclc_e_and_f=self.oclc_e_and_f,
            unimarc_sources=self.unimarc_call_numbers,
        )

    @property
    def index_rules(self) -> IndexRules:
        return IndexRules(self.call_numbers, swedish_headings=self.swedish_headings, catmarc_leader=self.catmarc_leader)

    @property
    def checks(self) -> Checks:
        return Checks(self.tags_without_a, catmarc_leader=self.catmarc_leader, call_numbers=self.call_numbers)

    def spaced(self, call_number: str) -> str:
        """Return a call number as screens show it: in the parts that its spine label has."""
        return spine_lines.shown(call_number, self.call_numbers)

    @property
    def symbol(self) -> str:
        return self.library_symbol or "local"


def recall(name: str, default: Any = None) -> Any:
    """Return the value that was remembered under a name, or else the default."""
    texts = bulk.lookup(Setting.name, Setting.value, [name])
    if not texts:
        return default
    (text,) = texts.values()
    return json.loads(text)


def remember(name: str, value: Any, *, by_anybody: bool = False) -> None:
    """Store a value under a name, as JSON."""
    with transaction(by_anybody=by_anybody):
        bulk.upsert([Setting.name, Setting.value], [(name, json.dumps(value))])


def recall_own(name: str, default: Any = None) -> Any:
    """Return what this user chose last time."""
    return recall(f"{current_user()}/{name}", default)


def remember_own(name: str, value: Any) -> None:
    """Store what this user chose. Read-only staff may do so too."""
    remember(f"{current_user()}/{name}", value, by_anybody=True)


def current() -> Settings:
    stored = recall("settings", {})
    known = {field.name: stored[field.name] for field in fields(Settings) if field.name in stored}
    values: dict[str, Any] = {name: tuple(value) if isinstance(value, list) else value for name, value in known.items()}
    return Settings(**values)


def ask_for_reindexing() -> None:
    """Make reindexing due, from the first record. `upkeep.reindexing` does the work."""
    remember(REINDEXED_TO, 0)


def catalog_identity() -> str:
    """Return what tells this catalog, and its backups, from any other."""
    return str(recall("identity"))


class Identities:
    """What an exported record has beside its MARC number, to say whose number that is.

    It is the catalog's identity until a restore. The lost work may have given out numbers that will be given again,
    so each restore starts a new identity, from the first number that the backup had not used.
    """

    def __init__(self) -> None:
        self._starts: list[tuple[int, str]] = [(0, catalog_identity()), *recall("later_identities", [])]

    def every(self) -> list[str]:
        return [identity for _, identity in self._starts]

    def prefixes(self) -> list[str]:
        """Return the prefixes of the MARC numbers that a merge leaves in 035 $z."""
        return [f"({identity})" for identity in self.every()]

    def of(self, marc_number: int) -> str:
        """Return the identity under which a MARC number was given out."""
        return next(identity for first, identity in reversed(self._starts) if first <= marc_number)


def start_identity(first_number: int) -> None:
    """Start a new identity for the MARC numbers from this one up."""
    remember("later_identities", [*recall("later_identities", []), (first_number, secrets.token_hex(6))])


def display_style() -> Style:
    """Return the style of displayed records, with as much decoding as this user likes."""
    library = current()
    return Style(library.subfield_character, catmarc_leader=library.catmarc_leader, **recall_own("decoding", {}))
