"""A roster: each row of a spreadsheet adds a patron, or brings the one who has its card up to date."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from backoffice.batch.intake import importing
from backoffice.batch.intake.importing import Imported
from backoffice.batch.intake.incoming import Incoming
from backoffice.batch.policy import Policy
from backoffice.catalog import file_dates, records
from backoffice.catalog.items import circulation, moved_loans
from backoffice.catalog.lending import borrowers
from backoffice.catalog.lending.borrowers import Borrower
from backoffice.catalog.library import settings, staff
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.inputs.sources import Source
from backoffice.marc.charsets import named
from backoffice.marc.findings import error, warning
from backoffice.marc.identifiers import damaged_numbers
from backoffice.marc.kinds import patrons
from backoffice.marc.new_records import plain_patrons
from backoffice.marc.streams.reading import Reading
from backoffice.marc.text import fold
from backoffice.sheets import sheets
from backoffice.sheets.sheets import Sheet
from backoffice.store.states import OnDuplicate
from backoffice.text import abbreviate_list, counted

_HEADERS = {
    "card": "card, card number, card no, library card, barcode, bar code, patron barcode, student barcode, "
    "carnet, carte, ausweis",
    "id": "id, student id, student number, student no, pupil id, patron id, member id, member number, staff id, "
    "number, admission number, local id, matricula, matricule, nis, nisn",
    "name": "name, full name, student, pupil, patron, member, borrower, nombre, nome, nom, nama, alumno, aluno, eleve",
    "last name": "last name, surname, family name, last, legal last name, apellido, sobrenome, nom de famille, "
    "nachname",
    "first name": "first name, forename, given name, first, legal first name, prenom, vorname",
    "group": "group, homeroom, home room, room, class, classroom, form, section, grupo, turma, classe, klasse, kelas",
    "teacher": "teacher, homeroom teacher, advisor, tutor",
    "grade": "grade, grade level, year, year group, grado, curso",
    "type": "type, patron type, category, role",
    "email": "email, e mail, email address, student email, parent email, correo, courriel",
    "phone": "phone, telephone, phone number, mobile, telefono, telefon",
    "address": "address, street, street address, home address, direccion, adresse, alamat",
    "expires": "expires, expiry, expiry date, expiration date, valid until",
}
COLUMNS = {meaning: tuple(listed.split(", ")) for meaning, listed in _HEADERS.items()}
_STAND_INS = {"id": "card", "teacher": "group", "grade": "group"}  # Each counts only if no column has the other.


class Roster(NamedTuple):
    """A sheet, with the column of each meaning."""

    sheet: Sheet
    columns: dict[str, int]

    def in_words(self) -> list[str]:
        """Return a line for each column that says what becomes of it."""
        meanings = {at: meaning for meaning, at in self.columns.items()}
        return [
            f"Column {at + 1} ({header}): {meanings.get(at, 'left out')}" for at, header in enumerate(self.sheet.header)
        ]


class ImportedRoster(NamedTuple):
    imported: Imported
    left: list[Borrower]  # The patrons of the roster's types who are not in it.
    unknown_borrowers: list[str]  # Of moved loans, which filing the roster will give to no patron.

    def lines_on_who_is_missing(self) -> list[str]:
        """Say who has no row in the roster: the patrons who may have left, and the borrowers from a move."""
        lines = self._lines_on_who_left()
        if self.unknown_borrowers:
            names = abbreviate_list(self.unknown_borrowers, 20)
            lines.append(f"These have loans from the move, and are not the card or name of just one patron: {names}.")
        return lines

    def _lines_on_who_left(self) -> list[str]:
        if not self.left:
            return []
        lines = [
            f"{counted(len(self.left), 'patron is', 'patrons are')} not in this roster, and may have left. They stay:"
        ]
        for patron in self.left:
            loans = counted(len(circulation.loans_of(patron.marc_number)), "loan")
            lines.append(f"  MARC# {patron.marc_number}  {patron.label}, card {patron.card}, {loans}")
        return lines


def read(source: Source, stated: Mapping[str, str], *, charset: str = "", tab: str = "") -> Roster:
    """Read a roster. `stated` has the meanings that somebody gives to headers."""
    staff.require_patrons()
    sheet = sheets.read(
        source.name, sheets.contents(source), COLUMNS, named.lookup(charset) if charset else None, tab=tab
    )
    columns = sheet.columns(COLUMNS)
    for stand_in, meaning in _STAND_INS.items():
        if stand_in in columns:
            columns.setdefault(meaning, columns.pop(stand_in))
    if "name" in columns and ("first name" in columns) != ("last name" in columns):  # As with Nom and Prénom.
        columns["last name" if "first name" in columns else "first name"] = columns.pop("name")
    return Roster(sheet, _as_stated(sheet, columns, stated))


def _as_stated(sheet: Sheet, columns: dict[str, int], stated: Mapping[str, str]) -> dict[str, int]:
    places = {str(at + 1): at for at in range(len(sheet.header))} | {
        fold(name): at for at, name in enumerate(sheet.header)
    }
    for header, meaning in stated.items():
        if fold(header) not in places or meaning not in ("", *meanings()):
            raise UserError(
                f"{header}={meaning}: the columns are {abbreviate_list(sheet.header, 20)}; "
                f"the meanings, {', '.join(meanings())}."
            )
        columns = {other: at for other, at in columns.items() if at != places[fold(header)]}
        if meaning:
            columns[meaning] = places[fold(header)]
    return columns


def meanings() -> list[str]:
    """Return what a column can be said to mean."""
    return [meaning for meaning in COLUMNS if meaning not in _STAND_INS]


def require_card_and_name(roster: Roster) -> None:
    columns = roster.columns
    for needed, has_it in (("card", "card" in columns), ("name", "name" in columns or "last name" in columns)):
        if not has_it:
            raise UserError(f"{roster.sheet.name} has no column for the {needed}. Name one: --column 1={needed}")
    if not roster.sheet.rows:
        raise UserError(f"{roster.sheet.name} has a header and no rows.")


def _may_be_one_person(name: str, other: str) -> bool:
    """Tell whether one name is the other, or a shorter form of it. A brother's or a sister's is not."""
    shorter, longer = sorted((fold(name).split(), fold(other).split()), key=len)
    return bool(shorter) and all(
        any(word.startswith(own) or own.startswith(word) for word in longer) for own in shorter
    )


def _length_with_zeros(cards: Iterable[str]) -> int:
    """Return how long a roster's cards should be, if they are patrons' cards without their first zeros; or else 0."""
    holders = (circulation.patron_with_lost_zeros(card) for card in cards if not circulation.patron_with(card))
    return max((len(borrowers.get(holder).card) for holder in holders if holder), default=0)


class _RowReader:
    """Turns a roster's rows into patrons, and remembers whom it has seen."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._cards = damaged_numbers.Barcodes(roster.sheet.cells(roster.columns["card"]))
        dates = {"expires": roster.sheet.cells(roster.columns["expires"])} if "expires" in roster.columns else {}
        self._date_order = file_dates.DateOrderEvidence(dates).orders(settings.current().date_order).get("expires")
        self._card_length = _length_with_zeros(roster.sheet.cells(roster.columns["card"]))
        self._row_of_card: dict[str, int] = {}
        self.present: set[int | None] = set()
        self.types: set[str] = set()
        self.cards_and_names: list[tuple[str, str]] = []

    def incoming(self, line: int, cells: list[str]) -> Incoming:
        values = {meaning: cells[at] for meaning, at in self._roster.columns.items()}
        last, first = values.pop("last name", ""), values.pop("first name", "")
        if last or first:
            values["name"] = f"{last}, {first}" if last else first
        card = self._cards.mended(values["card"])
        values["card"] = card.value
        reading = Reading(None, [], where=f"row {line}", source=self._roster.sheet.name)
        if card.remark:
            reading.findings.append(warning("barcode-damaged", "015", f"Row {line}: {card.remark}"))
        try:
            values["expires"] = file_dates.as_iso(values["expires"], self._date_order)[:10]
        except (KeyError, UserError):
            if values.pop("expires", ""):
                reading.findings.append(warning("date", "042", f"Row {line}: its expiry is no date, and is left out."))
        return self._with_record(reading, line, values)

    def _with_record(self, reading: Reading, line: int, values: dict[str, str]) -> Incoming:
        known = circulation.patron_with(values["card"])
        if not known and values["card"].isdecimal() and len(values["card"]) < self._card_length:
            known = circulation.patron_with_lost_zeros(values["card"])
            values["card"] = borrowers.get(known).card if known else values["card"].zfill(self._card_length)
            remark = f"Row {line}: its card has lost its first zeros, and is taken as {values['card']}."
            reading.findings.append(warning("barcode-damaged", "015", remark))
        earlier = self._row_of_card.setdefault(patrons.barcode_number(values["card"]), line)
        old = records.get(known) if known else None
        is_somebody_else = old and not _may_be_one_person(patrons.name(old), values.get("name", ""))
        if old and not is_somebody_else:
            self.present.add(known)
            reading.record = plain_patrons.with_values(old, {name: text for name, text in values.items() if text})
        else:
            reading.record = plain_patrons.with_values(None, values)
        self.cards_and_names.append((values["card"], values.get("name", "")))
        self.types.add(plain_patrons.values_of(reading.record)["type"])
        if values["card"] and earlier != line:
            refusal = f"Row {earlier} has the same card."
            return Incoming(reading, remarks=[error("card-repeated", "015", refusal)], refusal=refusal)
        if is_somebody_else:
            return Incoming(reading, hold=f"Its card is that of MARC# {known}, who has another name.")
        return Incoming(reading)


def stage(roster: Roster, progress: Progress) -> ImportedRoster:
    """Put a roster's patrons into a new batch. An empty cell leaves a patron's value as it is."""
    require_card_and_name(roster)
    for notice in roster.sheet.notices:
        progress.tell(notice)
    reader = _RowReader(roster)
    incoming = [reader.incoming(line, cells) for line, cells in roster.sheet.rows]
    imported = importing.import_records(incoming, roster.sheet.name, Policy(on_duplicate=OnDuplicate.OVERLAY), progress)
    others = (patron for patron in borrowers.every() if patron.marc_number not in reader.present)
    left = [patron for patron in others if patron.type in reader.types]
    return ImportedRoster(imported, left, moved_loans.unknown_borrowers(reader.cards_and_names))
