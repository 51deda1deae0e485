"""Changing the settings: what each means, and how its typed text is read."""

import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from peewee import fn

from backoffice.catalog import last_changes
from backoffice.catalog.file_dates import DateOrder
from backoffice.catalog.library import loan_rules, settings, staff
from backoffice.catalog.library.settings import Settings
from backoffice.clock import typed_date
from backoffice.errors import FieldError, UserError
from backoffice.files import typed_path
from backoffice.marc.dictionary.lookup import bibliographic
from backoffice.marc.shelving import number_patterns
from backoffice.marc.shelving.schemes import Scheme
from backoffice.marc.words import alphabets
from backoffice.store.database import transaction
from backoffice.store.models import Filed, Version
from backoffice.store.states import OnDuplicate


def _matching(pattern: str, wanted: str) -> Callable[[str], str]:
    """Return a reader of text that must match a pattern. `wanted` describes such text to the user."""

    def read(text: str) -> str:
        if not (re.fullmatch(pattern, text) and text.isprintable()):
            raise UserError(f"Type {wanted}.")
        return text

    return read


def _list_of(pattern: str, wanted: str, *, least: int = 0) -> Callable[[str], tuple[str, ...]]:
    """Return a reader of at least `least` words, each of which must match a pattern."""

    def read(text: str) -> tuple[str, ...]:
        words = tuple(dict.fromkeys(text.replace(",", " ").split()))
        if len(words) < least or not all(re.fullmatch(pattern, word) for word in words):
            raise UserError(f"Type {wanted}, with blanks between.")
        return words

    return read


def _checked_by(check: Callable[[str], object]) -> Callable[[str], str]:
    """Return a reader that keeps the text as it is, if `check` raises no error."""

    def read(text: str) -> str:
        check(_TEXT(text))
        return text

    return read


def _flag(text: str) -> bool:
    return _matching("(?i)yes|no", "yes or no")(text).lower() == "yes"


def _folder(text: str) -> str:
    if not text:
        return ""
    if not typed_path(text).is_dir():
        raise UserError(f"There is no folder {text}.")
    return f"{typed_path(text).absolute()}/".replace("//", "/")


def _users_tag(text: str) -> str:
    _matching(r"(?!00)(?=.*9)[0-9]{3}", "a local tag: three digits, one of them a 9")(text)
    if text in (settings.current().users_tag, Settings.users_tag):
        return text
    records_with_tag = Filed.select().join(Version).where(fn.instr(Version.text, f"\x1e{text}"))
    if records_with_tag.exists() or bibliographic().tag(text):
        raise UserError(f"{text} is already in use. Choose another local tag.")
    return text


def _purge_days(text: str) -> int:
    if text and not (text.isascii() and text.isdigit() and 366 < int(text) < 100_000):
        raise UserError("Type more than 366 days, or nothing to keep batches for ever.")
    return int(text or 0)


def _number_from(least: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not re.fullmatch("[0-9]{0,5}", text) or int(text or 0) < least:
            raise UserError(f"Type a whole number from {least} up.")
        return int(text or 0)

    return read


def _load_profile(text: str) -> str:
    if text.casefold() != Settings.night_profile.casefold() and not settings.recall(f"load profile:{text.casefold()}"):
        raise UserError(f"There is no load profile {text}.")
    return text


def _port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 65536):
        raise UserError("Type a port number, such as 587.")
    return int(text)


class SettingDescription(NamedTuple):
    """How a setting is shown on a form, and how its typed text is read."""

    label: str
    help: str
    read: Callable[[str], Any]
    choices: tuple[str, ...] = ()


def _yes_no(label: str, help_text: str) -> SettingDescription:
    return SettingDescription(label, help_text, _flag, ("no", "yes"))


def _one_of(label: str, help_text: str, choices: tuple[str, ...]) -> SettingDescription:
    read = _matching("|".join(choices), " or ".join(choices))
    return SettingDescription(label, help_text, lambda text: read(text.lower()), choices)


def _pattern(label: str, help_text: str) -> SettingDescription:
    parts = " ".join(f"{{{name}}}" for name in number_patterns.PARTS)
    return SettingDescription(label, f"{help_text} {parts}", lambda text: number_patterns.checked(_TEXT(text)))


_NAME, _TEXT = _matching(".{1,50}", "a name of up to 50 characters"), _matching(".*", "text")
_THESAURI = ", ".join(f"{code} {name}" for code, name in settings.THESAURI.items())
SECTIONS = {
    "Library": {
        "library_name": SettingDescription("Library name", "Shown on every screen and report.", _NAME),
        "catalog_name": SettingDescription("Catalog name", "Shown on the menu.", _NAME),
        "library_symbol": SettingDescription(
            "Library symbol", "Its MARC organization code, for new authorities and $5.", _TEXT
        ),
        "public_email": SettingDescription(
            "Public e-mail address",
            "Harvesters of the public catalog are given it.",
            _matching(r"|[^\s@]+@\S+\.\S+", "an e-mail address"),
        ),
        "alphabet": _one_of(
            "Alphabet",
            "The order of browses and lists. In the standard one, accents do not count.",
            (alphabets.STANDARD, *alphabets.LOCALES),
        ),
    },
    "Batches": {
        "import_folder": SettingDescription("Import folder", "Where Import a MARC File starts looking.", _folder),
        "on_duplicate": _one_of(
            "If a bib matches", "What an import does, unless it is told otherwise.", tuple(OnDuplicate)
        ),
        "date_order": _one_of(
            "Dates in files", "How 05/01/2026 is read, where no other date in its file settles it.", tuple(DateOrder)
        ),
        "fullness": SettingDescription(
            "Fullness of Leader/17",
            "From the fullest down, for merges. Values in one word are equal, and # is a blank.",
            _list_of("[#0-9A-Za-z]+", "groups of values", least=1),
        ),
        "filer_in_foreground": _yes_no(
            "Update in the foreground", "With no, an update runs on while you do other work."
        ),
        "purge_days": SettingDescription(
            "Purge batches after days",
            "Closed batches, and the history in them. Empty keeps them for ever.",
            _purge_days,
        ),
        "patron_days": SettingDescription(
            "Days until a patron expires", "For a load that works the patrons' dates out afresh.", _number_from(1)
        ),
    },
    "MARC": {
        "subfield_character": SettingDescription(
            "Subfield character",
            "Stands before a subfield code, on display and in the editor.",
            _matching(r"[^\w\s#{}\\␣]|ǂ", "one sign, such as $ or |"),
        ),
        "users_tag": SettingDescription("Users tag", "Where filing records who entered and changed a bib.", _users_tag),
        "allowed_local_tags": SettingDescription(
            "Allowable local tags",
            "Those that Remove Undesired Local Tags keeps.",
            _list_of(r"(?=.*9)[0-9]{3}", "tags that have a 9"),
        ),
        "silenced_warnings": SettingDescription(
            "Silenced warnings",
            "Kinds that the filer report and the editor leave out, by the codes that the report shows.",
            _list_of("[0-9a-z-]+", "codes such as nonfiling"),
        ),
        "tags_without_a": SettingDescription(
            "Tags that need no $a",
            "Any other that does not start with $a draws a warning.",
            _list_of("[0-9]{3}", "tags"),
        ),
        "catmarc_leader": _yes_no("CATMARC leader codes", "A bib's Leader/06 and 07 are checked and named by CATMARC."),
    },
    "Headings": {
        "thesauri": SettingDescription(
            "Eligible thesauri",
            f"Shown when a bib has several; none shows all. {_THESAURI}, or a $2 code.",
            _list_of("[0-9a-z/-]+", "codes"),
        ),
        "heading_conflicts": _one_of(
            "If a bib's heading is a 4XX",
            "Correct it to the established heading, or hold the bib in error.",
            ("correct", "hold"),
        ),
        "correct_near_duplicates": _yes_no(
            "Correct near duplicates", "A heading that differs from its authority's in case, accents or punctuation."
        ),
        "swedish_headings": _yes_no(
            "Swedish heading tags", "089 and 976 are subjects, 249 a title, and 490 controlled."
        ),
    },
    "Call numbers": {
        "call_number_tags": SettingDescription(
            "Call number tags",
            "In order of priority. A change re-derives every call number.",
            _list_of(
                r"0[5-9][0-9]|852|[0-9]9[0-9]|9[0-9]{2}", "call number tags, such as 099 050, or local ones", least=1
            ),
        ),
        "call_number_scheme": _one_of(
            "Scheme", "Name yours, and no call number is taken for another scheme's.", tuple(Scheme)
        ),
        "call_number_pattern": _pattern("Pattern", "For new call numbers; LC's is {lc} .{cutter} {year}."),
        "fiction_pattern": _pattern("Pattern for fiction", "Empty uses the usual one."),
        "biography_pattern": _pattern("Pattern for biography", "Empty uses the usual one."),
        "video_pattern": _pattern("Pattern for videos", "Empty uses the usual one."),
        "music_pattern": _pattern("Pattern for music", "Empty uses the usual one."),
        "call_number_prefixes": SettingDescription(
            "Prefixes by location",
            "What {prefix} stands for: Reference=REF; Children=J",
            _matching(r"(?:[^=;]+=[^=;]*(?:; *|$))*", "pairs such as Reference=REF; Children=J"),
        ),
        "unimarc_call_numbers": SettingDescription(
            "UNIMARC call numbers",
            "In order of priority, each tag with its subfields.",
            _list_of("[0-9]{3}[a-z]+", "tags such as 995k", least=1),
        ),
        "cutter_decimal": _yes_no("Display a cutter's decimal", "TS 171.4 .N67, and not TS 171.4 N67."),
        "numeric_cutters_last": _yes_no("Numeric cutters sort last", "W1 20 then shelves after W1 Z999, as at NLM."),
        "lis_sorting": _yes_no(
            "LIS call number sorting", "After the class, words are compared as text: v.10 before v.2."
        ),
        "oclc_099": _yes_no("OCLC 099 format", "Every $a of a 099 is part of the call number."),
        "oclc_e_and_f": _yes_no("OCLC 09X $e and $f", "$e goes before the call number, and $f after it."),
    },
    "Items": {
        "barcode_check_digit": _yes_no(
            "Bar codes end in a check digit", "Numbering in sequence then works out the mod 10 digit."
        ),
        "late_after_days": SettingDescription(
            "An issue is late after days", "From the date that it bears.", _number_from(0)
        ),
        "add_serials_dynamically": _yes_no(
            "Add serial titles dynamically", "An item look-up by an unknown ISSN offers to add the title."
        ),
    },
    "Lending": {
        "closed_days": SettingDescription(
            "Closed days",
            "Nothing is due on them: Sat, Sun, 12-25, 2026-12-21 to 2027-01-04.",
            _checked_by(loan_rules.ClosedDays),
        ),
        "term_ends": SettingDescription(
            "Term ends", "Until then, nothing is due later.", lambda text: text and typed_date(text).isoformat()
        ),
        "loan_limits": SettingDescription(
            "Most loans",
            "By patron type: Pupil=2, Teacher=20. A bare number is for the others.",
            _checked_by(loan_rules.limits),
        ),
        "notice_days": SettingDescription(
            "Mail notices after days overdue",
            "Such as 1 7 14. The night job sends them; empty sends none.",
            _list_of("[1-9][0-9]{0,2}", "numbers of days"),
        ),
        "forget_borrowers_after": SettingDescription(
            "Forget borrowers after days", "From a loan's return. Empty keeps them for ever.", _number_from(0)
        ),
    },
    "E-mail": {
        "mail_server": SettingDescription(
            "Mail server", "The SMTP server's name. Empty turns e-mail off.", _matching(r"[\w.:-]*", "a host name")
        ),
        "mail_port": SettingDescription("Mail port", "587 for STARTTLS, 465 for TLS, 25 for neither.", _port),
        "mail_security": _one_of("Mail security", "A password is never sent without it.", ("starttls", "tls", "none")),
        "mail_user": SettingDescription("Mail user", "Empty if the server needs no login.", _TEXT),
        "mail_password": SettingDescription(
            "Mail password", "Kept in the catalog file. BACKOFFICE_MAIL_PASSWORD is used instead, if set.", _TEXT
        ),
        "mail_sender": SettingDescription(
            "Mail is from", "The sender's address.", _matching(r"|[^\s@]+@[^\s@]+", "an e-mail address")
        ),
    },
    "Night job": {
        "night_mail_to": SettingDescription(
            "Night summary goes to", "E-mail addresses. Empty sends none.", _matching(r"|\S+@.+", "e-mail addresses")
        ),
        "night_profile": SettingDescription(
            "Watched folder's profile", "The load profile for files that are in no subfolder.", _load_profile
        ),
        "backups_kept": SettingDescription(
            "Night backups kept", "The oldest goes when a new one has been verified.", _number_from(1)
        ),
        "links_per_night": SettingDescription(
            "Links checked each night", "856 addresses, one a second. Empty checks none.", _number_from(0)
        ),
    },
}
DESCRIPTIONS = {name: setting for section in SECTIONS.values() for name, setting in section.items()}
SECRET = "mail_password"


def as_typed(current: Settings) -> dict[str, str]:
    """Return every setting as the text that would be typed for it."""

    def text(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, tuple):
            return " ".join(value)
        return str(value or "")

    return {name: text(getattr(current, name)) for name in DESCRIPTIONS}


def _value_for_audit(current: Settings, name: str) -> str:
    if name == SECRET:
        return "(secret)"
    return as_typed(current)[name] or "(empty)"


def change(typed: Mapping[str, str]) -> None:
    """Store these settings. If the indexes are affected, `reindexing` is due afterwards."""
    with transaction():
        staff.require_administrator("change the defaults")
        before, values = settings.current(), {}
        for name, text in typed.items():
            if name not in DESCRIPTIONS:
                raise UserError(f"There is no setting {name}. `backoffice defaults` lists them.")
            try:
                if text != as_typed(before)[name]:
                    values[name] = DESCRIPTIONS[name].read(text if name == SECRET else text.strip())
            except UserError as problem:
                raise FieldError(name, f"{DESCRIPTIONS[name].label}: {problem}") from problem
        after = replace(before, **values)
        if after.alphabet != before.alphabet:
            alphabets.check_available(after.alphabet)
        settings.remember(
            "settings", {name: value for name, value in asdict(after).items() if value != getattr(Settings, name)}
        )
        for name, value in values.items():
            if value != getattr(before, name):
                staff.audit("setting", f"{name}: {_value_for_audit(before, name)} to {_value_for_audit(after, name)}")
        if (after.index_rules, after.alphabet) != (before.index_rules, before.alphabet):
            settings.ask_for_reindexing()
        if any(getattr(after, name) != getattr(before, name) for name in ("index_rules", "thesauri", "library_symbol")):
            last_changes.note_every_bib()  # They shape what harvesters are given.
