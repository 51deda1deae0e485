"""An authority as OCLC displays it: its leader and 008 as labelled codes, or in words."""

import re

from backoffice.marc.record import Field, Record

# Each label's position in the 008; or in the leader, as a negative number.
_POSITIONS = {
    "Rec stat": -5, "Type": -6, "Enc lvl": -17, "Upd status": 31, "Source": 39, "Roman": 7, "Ref status": 29,
    "Mod rec": 38, "Name use": 14, "Govt agn": 28, "Auth status": 33, "Subj": 11, "Subj use": 15, "Series": 12,
    "Auth/Ref": 9, "Geo subd": 6, "Ser use": 16, "Ser num": 13, "Name": 32, "Subd type": 17, "Rules": 10,
}  # fmt: skip
# The words for each label's codes, line by line. A code that is not here shows nothing.
_WORDS = (
    {"Rec stat": {"n": "REC STAT: NEW", "c": "REC STAT: REVISED", "a": "REC STAT: UPGRADED"}},
    {"Type": {"z": "AUTHORITY RECORD"}, "Enc lvl": {"o": "EARLY NOTICE RECORD"}, "Upd status": {"b": "BEING UPDATED"}},
    {
        "Auth status": {"a": "ESTABLISHED HEADING", "b": "MEMORANDUM", "c": "PROVISIONAL", "d": "PRELIMINARY"},
        "Ref status": {"a": "EVALUATED", "b": "NOT EVALUATED"},
    },
    {"Name use": {"a": "NAME"}, "Subj use": {"a": "SUBJECT"}, "Ser use": {"a": "SERIES"}},
    {
        "Subj": {"a": "LC", "b": "LC CHILDREN'S", "c": "NLM", "d": "NAL", "k": "NLC/ENG", "v": "NLC/FRE"},
        "Geo subd": {"d": "DIRECT", "i": "INDIRECT", " ": "NOT SUBD GEOG"},
    },
    {
        "Series": {"a": "MONO SERIES", "b": "MULTIPART ITEM", "c": "SERIES-LIKE PHRASE", "z": "OTHER SERIES (SERIAL)"},
        "Ser num": {"a": "NUMBERED", "b": "UNNUMBERED", "c": "NUMB/UNNUMB"},
    },
)
_RULES = {"a": "EARLIER RULES", "b": "AACR1", "c": "AACR2", "d": "AACR2 COMPATIBLE"}  # 008/10.
_FIRST_MARC_YEAR = "68"
_OCLC_NUMBER = re.compile(r"(?i)(?:\(OCoLC\) *(?:oca)?|oca) *0*(\d+)")


def _codes(fixed: str, leader: str, missing: str) -> dict[str, str]:
    """Map each label to its code. `missing` stands for positions past the end of a short 008."""
    return {label: leader[-at] if at < 0 else fixed.ljust(40, missing)[at] for label, at in _POSITIONS.items()}


def _under_008(lines: list[str]) -> list[str]:
    return [f"{'' if at else '008':7}{line}".rstrip() for at, line in enumerate(lines)]


def labelled(fixed: str, leader: str) -> list[str]:
    """Return the leader and 008 as lines of labelled codes, four to a line."""
    values = {"Entered": fixed[:6], **_codes(fixed, leader, " ")}
    cells = [f"{label}: {value.replace(' ', '#')}".ljust(17) for label, value in values.items()]
    return _under_008(["".join(cells[at : at + 4]) for at in range(0, len(cells), 4)])


def _record_number(record: Record) -> str:
    """Return OCLC's own number, if the record has it in its 001 or a 035."""
    control = f"({record.control('003').strip()}){record.control('001').strip()}"
    matches = map(_OCLC_NUMBER.fullmatch, [control, record.control("001").strip(), *record.values("035", "a")])
    return next((number[1] for number in matches if number), "")


def in_words(fixed: str, record: Record) -> list[str]:
    """Return the leader and 008 as lines of words."""
    codes, entered = _codes(fixed, record.leader, "|"), fixed[:6]
    lines = [[words[codes[label]] for label, words in line.items() if codes[label] in words] for line in _WORDS]
    if number := _record_number(record):
        lines[0].insert(0, f"ARN: {number}")
    if re.fullmatch("[0-9]{6}", entered):
        lines[0].append(f"ENTERED: {'20' if entered < _FIRST_MARC_YEAR else '19'}{entered}")
    if re.match("[0-9]{8}", replaced := record.control("005")):
        lines[0].append(f"REPLACED: {replaced[:8]}")
    return _under_008(["  ".join(line) for line in lines if line])


def field_in_words(field: Field, record: Record, delimiter: str) -> str:
    """Return a field's line, with no code before a first $a, and after the heading the rules that it follows."""
    subfields = " ".join(f"{delimiter}{code} {value}" for code, value in field.subfields)
    line = f"{field.tag} {field.indicators} {subfields.removeprefix(f'{delimiter}a ')}"
    rules = _RULES.get(record.control("008")[10:11]) if field.tag[0] == "1" else None
    return f"{line} [{rules}]" if rules else line
