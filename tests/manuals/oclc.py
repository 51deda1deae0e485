"""OCLC's appendix on authority records: each label of the display in words, with its code in the tagged display."""

import re
from functools import partial

from making import load, record

from backoffice.marc.notation import pasted
from manuals.example import Example

SAYERS = "100 1# $a Sayers, Dorothy L. $q (Dorothy Leigh), $d 1893–1957."
PLACES = {
    "Rec stat": -5, "Type": -6, "Enc lvl": -17, "Geo subd": 6, "Rules": 10, "Subj": 11, "Series": 12, "Ser num": 13,
    "Name use": 14, "Subj use": 15, "Ser use": 16, "Ref status": 29, "Upd status": 31, "Auth status": 33,
}  # fmt: skip
LABELS = {
    "AUTHORITY RECORD": "Type: z", "BEING UPDATED": "Upd status: b", "DIRECT": "Geo subd: d",
    "EARLY NOTICE RECORD": "Enc lvl: o", "ESTABLISHED HEADING": "Auth status: a", "EVALUATED": "Ref status: a",
    "INDIRECT": "Geo subd: i", "LC": "Subj: a", "LC CHILDREN'S": "Subj: b", "MEMORANDUM": "Auth status: b",
    "MONO SERIES": "Series: a", "MULTIPART ITEM": "Series: b", "NAL": "Subj: d", "NAME": "Name use: a",
    "NLC/ENG": "Subj: k", "NLC/FRE": "Subj: v", "NLM": "Subj: c", "NOT EVALUATED": "Ref status: b",
    "NOT SUBD GEOG": "Geo subd: #", "NUMBERED": "Ser num: a", "NUMB/UNNUMB": "Ser num: c",
    "OTHER SERIES (SERIAL)": "Series: z", "PRELIMINARY": "Auth status: d", "PROVISIONAL": "Auth status: c",
    "REC STAT: NEW": "Rec stat: n", "REC STAT: REVISED": "Rec stat: c", "REC STAT: UPGRADED": "Rec stat: a",
    "SERIES": "Ser use: a", "SERIES-LIKE PHRASE": "Series: c", "SUBJECT": "Subj use: a", "UNNUMBERED": "Ser num: b",
}  # fmt: skip


def displays(cli, code, *lines, entered="801128"):
    """In words and tagged, of an authority that has this one code and fill characters."""
    label, _, value = code.partition(": ")
    leader, fixed, at = list("00000nz  a2200000n  4500"), list(entered.ljust(40, "|")), PLACES[label]
    (leader if at < 0 else fixed)[abs(at)] = value.replace("#", " ")
    load(record(*lines, f"008 {''.join(fixed)}", SAYERS, leader="".join(leader)))
    return [cli("report", "details", 1, flag).out for flag in ("--in-words", "--mnemonic")]


def words_of(display):
    return set(re.split(r"\s{2,}", re.search(r"(?ms)^008(.*?)^\d", display)[1].strip()))


def labelled(code, cli):
    """The words besides those that every such record has, and whether the tagged display has the code."""
    in_words, tagged = displays(cli, code)
    usual = {"ENTERED: 19801128", "AUTHORITY RECORD", "REC STAT: NEW"} - {key for key in LABELS if LABELS[key] == code}
    return {word for word in words_of(in_words) - usual if not word.startswith("REPLACED")}, code in tagged


def starting(start, *lines, **more):
    return lambda cli: [one for one in words_of(displays(cli, "Type: z", *lines, **more)[0]) if one.startswith(start)]


def heading_lines(cli):
    cli("defaults", "subfield_character=‡")
    found = (re.search(r"(?m)^100 .*", display)[0] for display in displays(cli, "Rules: c"))
    return [" ".join(line.split()) for line in found]


def reads_as_tagged(line, cli):
    """The tagged display writes a first $a, so the two lines are compared as fields."""
    return pasted.read(heading_lines(cli)[1]).fields == pasted.read(line).fields != []


AS_OCLC_HAS_IT = "100 1 Sayers, Dorothy L. ‡q (Dorothy Leigh), ‡d 1893–1957."
EXAMPLES = [
    *(Example(f"OCLC, {words}", partial(labelled, code), ({words}, True)) for words, code in LABELS.items()),
    Example("OCLC, ARN", starting("ARN", "001 oca00123456", "003 OCoLC"), ["ARN: 123456"]),
    Example("OCLC, ENTERED", starting("ENTERED", entered="010125"), ["ENTERED: 20010125"]),
    Example("OCLC, a heading in words", lambda cli: heading_lines(cli)[0], f"{AS_OCLC_HAS_IT} [AACR2]"),
    Example("OCLC, a tagged heading", partial(reads_as_tagged, AS_OCLC_HAS_IT.replace("1 S", "1  S")), True),
]
