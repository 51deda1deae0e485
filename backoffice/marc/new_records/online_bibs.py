"""A brief bib for an online book or journal, from its rows in a KBART title list (NISO RP-9)."""

import re
from collections.abc import Mapping, Sequence

from backoffice.marc.new_records import brief_bibs
from backoffice.marc.record import Field, Record

KbartRow = Mapping[str, str]  # By KBART's names for the columns. It gives "" for one that the list lacks.
_AGENCY = "KBART"
_ISSN = re.compile(r"(\d{4})-?(\d{3}[\dXx])")
_YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")
_EMBARGO = re.compile(r"([PR])(\d+)([DMY])")
_UNITS = {"D": "day", "M": "month", "Y": "year"}
_DEPTHS = {"abstracts": "Abstracts only", "selected articles": "Selected articles only"}


def is_brief(record: Record) -> bool:
    """Tell whether a bib was made from a title list."""
    return record.control("003") == _AGENCY


def _is_serial(row: KbartRow) -> bool:
    if row["publication_type"]:
        return row["publication_type"].lower() == "serial"
    identifiers = [row[name] for name in ("online_identifier", "print_identifier") if row[name]]
    if identifiers:
        return any(map(_ISSN.fullmatch, identifiers))
    return bool(row["date_first_issue_online"])


def _end_of_run(row: KbartRow, end: str) -> str:
    """Name the first or last issue that is online: `v.3:no.1 (1998-01)`."""
    volume, issue, date = row[f"num_{end}_vol_online"], row[f"num_{end}_issue_online"], row[f"date_{end}_issue_online"]
    numbering = ":".join(
        caption + value.removesuffix(".0") for caption, value in (("v.", volume), ("no.", issue)) if value
    )
    date = date.removesuffix(" 00:00:00")
    if numbering and date:
        return f"{numbering} ({date})"
    return numbering or date


def _embargo(code: str) -> list[str]:
    """Put a moving wall into words. P is for the latest period being left out, and R for its being all there is."""
    sentences = []
    for wall, count, unit in _EMBARGO.findall(code.upper()):
        period = _UNITS[unit] if count == "1" else f"{count} {_UNITS[unit]}s"
        sentences.append(f"Not the latest {period}" if wall == "P" else f"Only the latest {period}")
    return sentences or [code]


def _link(row: KbartRow, *, is_serial: bool) -> Field:
    first, last = _end_of_run(row, "first"), _end_of_run(row, "last")
    coverage = f"{first} - {last}".strip() if is_serial and (first or last) else ""
    notes = [*_embargo(row["embargo_info"]), _DEPTHS.get(row["coverage_depth"].lower(), "")]
    notes += [row["coverage_notes"], row["notes"]]
    return Field.of("856", "40", [("3", coverage), ("u", row["title_url"]), *(("z", note) for note in notes)])


def _number_field(identifier: str, *, is_of_print: bool) -> Field:
    """Return an ISSN or an ISBN. That of the printed edition can be searched for, and matches nothing."""
    if issn := _ISSN.fullmatch(identifier):
        return Field.of("022", "  ", [("y" if is_of_print else "a", f"{issn[1]}-{issn[2].upper()}")])
    return Field.of("020", "  ", [("z" if is_of_print else "a", identifier)])


def _year(text: str) -> str:
    match = _YEAR.search(text)
    return match[0] if match else ""


def bib(rows: Sequence[KbartRow], control_number: str, day: str) -> Record:
    """Make the bib of one title, with a link for each of its rows. `day` is YYMMDD."""
    row = rows[0]
    is_serial = _is_serial(row)
    year = ""
    if is_serial:
        fixed = f"{day}uuuuuuuuuxx || | o    ||   ||und d"
    else:
        year = _year(row["date_monograph_published_print"] or row["date_monograph_published_online"])
        dates = f"s{year}    " if year else "nuuuuuuuu"
        fixed = f"{day}{dates}xx |||||o|||||||||||und d"
    title = brief_bibs.title_field(row["publication_title"], has_author=bool(row["first_author"]))
    fields = [
        _number_field(row["online_identifier"], is_of_print=False),
        _number_field(row["print_identifier"], is_of_print=True),
        Field.of("100", "1 ", [("a", row["first_author"])]),
        title.with_subfields([*title.subfields, ("n", row["monograph_volume"])]),
        Field.of("250", "  ", [("a", row["monograph_edition"])]),
        Field.of("264", " 1", [("b", row["publisher_name"]), ("c", year)]),
        Field.of("300", "  ", [("a", "1 online resource")]),
        Field.of("338", "  ", [("a", "online resource"), ("b", "cr"), ("2", "rdacarrier")]),
        Field.of("700", "1 ", [("a", row["first_editor"])]),
        *dict.fromkeys(_link(each, is_serial=is_serial) for each in rows if each["title_url"]),
    ]
    filled = (field.with_subfields((code, value) for code, value in field.subfields if value) for field in fields)
    controls = [
        Field("001", control_number),
        Field("003", _AGENCY),
        Field("007", "cr |||||||||||"),
        Field("008", fixed),
    ]
    leader = f"00000na{'s' if is_serial else 'm'} a22000003  4500"
    return Record.of(
        leader, controls + sorted((field for field in filled if field.subfields), key=lambda field: field.tag)
    )
