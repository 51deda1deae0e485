"""The blank records that original cataloging starts from. Subfields that are left empty are not saved."""

from backoffice.marc.kinds.kinds import description_of
from backoffice.marc.notation import tagged
from backoffice.marc.record import Field, Record
from backoffice.marc.unimarc import GENERAL_DATA

_COMMON = """
040 ## $a $b eng $e rda $c
245 00 $a $b $c
264 #1 $a $b $c
300 ## $a $b $c
500 ## $a
650 #0 $a
099 ## $a
"""
_BOOK = "020 ## $a\n100 1# $a $e"
# Leader/06-07, 008/06, 008/18-34, the RDA content, media and carrier, and the fields of its own.
_KINDS = {
    "Book": ("am", "s", "###########000#0#", "text txt unmediated n volume nc", _BOOK),
    "Serial": ("as", "c", "uu#p#######0####0", "text txt unmediated n volume nc", "022 ## $a\n310 ## $a\n362 1# $a"),
    "Video": (
        "gm",
        "s",
        "---############vl",
        "two-dimensional_moving_image tdi video v videodisc vd",
        "007    vd#cvaizu\n511 1# $a\n520 ## $a\n538 ## $a",
    ),
    "Sound": (
        "jm",
        "s",
        "uunn###########n#",
        "performed_music prm audio s audio_disc sd",
        "007    sd#fsngnnmmned\n028 02 $a $b\n100 1# $a $e\n505 0# $a\n511 0# $a",
    ),
    "Map": (
        "em",
        "s",
        "#######a#####0###",
        "cartographic_image cri unmediated n sheet nb",
        "007    aj#canzn\n034 1# $a $b\n255 ## $a\n651 #0 $a",
    ),
    "Online resource": (
        "am",
        "s",
        "#####o#####000#0#",
        "text txt computer c online_resource cr",
        f"006    m#####o##d########\n007    cr#|n|||||||||\n{_BOOK}\n856 40 $u",
    ),
}
_OTHERS = {
    "UNIMARC book": """LDR 00000nam0#2200000###450#
010 ## $a
100 ## $a 00000000d        k  y0frey50      ba
101 0# $a fre
200 1# $a $e $f
210 ## $a $c $d
215 ## $a $d
606 ## $a
676 ## $a
700 #1 $a $b
801 #0 $a FR $b""",
    "Holdings": """LDR 00000ny##a22000003n#4500
004
008 0000004u####8###1001uu###0000000
852 ## $b $h $i
866 #0 $8 0 $a""",
    "Patron": """LDR 00000nPa#a2200000###4500
008 00000000ra00000000
015 ## $a
030 ## $a
100 ## $a $h
270 1# $a $b $e $k
271 1# $a""",
}
NAMES = (*_KINDS, *_OTHERS)


def standard(name: str) -> Record:
    """Return the built-in template with one of the `NAMES`."""
    if name in _OTHERS:
        return tagged.parse_record(_OTHERS[name], "$")
    kind, dates, coded, types, own = _KINDS[name]
    words = iter(word.replace("_", " ") for word in types.split())
    sources = {"336": "rdacontent", "337": "rdamedia", "338": "rdacarrier"}
    lines = [f"{tag} ## $a {next(words)} $b {next(words)} $2 {source}" for tag, source in sources.items()]
    lines += [f"008    000000{dates}uuuu{'9999' if dates == 'c' else '####'}xx#{coded}eng#d", _COMMON, own]
    fields = tagged.parse_lines("\n".join(lines), "$").values()
    return Record.of(f"00000n{kind} a2200000 i 4500", sorted(fields, key=lambda field: field.tag))


def entered_on(record: Record, day: str) -> Record:
    """Set the date entered on file to this ISO date: at the start of the 008, or of UNIMARC's 100."""
    date = day[:10].replace("-", "")
    if general := GENERAL_DATA.search(record.text):
        return Record(record.text[: general.start(1)] + date + record.text[general.start(1) + 8 :])
    if not description_of(record).has_century_in_008:
        date = date[2:]
    return record.with_fields(
        Field(tag, date + data[len(date) :] if tag == "008" else data) for tag, data in record.fields
    )


def filled_in(record: Record) -> Record:
    """Drop the empty subfields, but leave each field in its place."""
    return record.with_fields(
        field if field.is_control else field.with_subfields(pair for pair in field.subfields if pair[1])
        for field in record.fields
    )


_USUAL_INDICATORS = {
    "1 ": "100 700 800 511 362", "2 ": "110 111 710 711 810 811", "10": "600 240", "20": "610 611", " 1": "264",
    " 0": "650 651 830", " 7": "648 655", "3 ": "246", " 4": "050 060", "04": "082", "40": "856", "08": "776",
    "00": "630", "0 ": "490 041",
}  # fmt: skip


def usual_indicators(tag: str) -> str:
    """Return the usual indicators of a bib's field, or an empty string where no pair is the common one."""
    return next((pair for pair, tags in _USUAL_INDICATORS.items() if tag in tags.split()), "")
