"""A few small records of every kind, drawn so that their numbers, headings and bar codes collide."""

from typing import NamedTuple

from hypothesis import strategies as st
from making import authority, bib, holdings, patron

SUBJECTS = ("Owls", "Bats", "Larks", "Rooks")
BARCODES = ("B1", "B2", "B3", "B4")
CARDS = ("c1", "c2", "c3")
CONTROL_NUMBERS = ("n1", "n2", "vtls000000001")
ISBNS = ("9780306406157", "9780140449136", "9780262033848")
ADDRESS = "1 Elm St."  # Each patron's is made their own when their file is written.


def maybe(*lines):
    return st.sampled_from([None, *lines])


# With these, two records of one book are alike without a number; or are its volumes, editions or formats.
DESCRIPTIONS = st.sampled_from(
    [
        [],
        *[["100 1# $a Lee, Ann", "260 ## $c 2020"]] * 3,
        ["100 1# $a Lee, Ann", "260 ## $c 2020", "300 ## $a 90 pages"],
        ["100 1# $a Lee, Ann", "260 ## $c 2020", "300 ## $a 1 online resource"],
        ["100 1# $a Ray, Bo", "250 ## $a 4th ed.", "260 ## $c 2024"],
    ]
)
TITLES = ("Barn owls", "Pond life", "Night herons")


def _bib(book, number, isbn, description, subject, note, date, copies, call_number, is_deleted):
    lines = {"own": [f"001 {CONTROL_NUMBERS[book]}"], "other": ["001 n9"], "none": [], "star": ["035 ## $a *"]}[number]
    lines += [f"020 ## $a {ISBNS[book]}"] if isbn else []
    lines += [f"650 #0 $a {subject}"] if subject else []
    made = bib(TITLES[book], *lines, *description, *filter(None, [date, call_number]), *note, *copies)
    return made.with_leader(made.leader[:5] + "d" + made.leader[6:]) if is_deleted else made


NOTES = st.sampled_from(
    [
        [],
        ["590 ## $a Gift"],
        ["500 ## $a Revised"],
        ["590 ## $6 880-01 $a Dar", "880 ## $6 590-01 $a Дар"],
        ["500 ## $6 880-01 $a Tom", "880 ## $6 500-01 $a Том"],
    ]
)
ITEM_TAGS = st.builds(
    lambda barcode, place, epn: f"949 ## $A VIRTUAITEM $D {place} $X 1 $6 {barcode}{epn or ''}",
    st.sampled_from(BARCODES),
    st.integers(1, 2),
    maybe(" $d E1", " $d E2"),
)
COPIES = st.lists(ITEM_TAGS | st.sampled_from(BARCODES).map("852 ## $b Staff $p {}".format), max_size=2)
SELDOM = st.sampled_from([False] * 9 + [True])
BIBS = st.builds(
    _bib,
    book=st.integers(0, 2),
    number=st.sampled_from(["own", "own", "own", "other", "none", "star"]),
    isbn=st.booleans(),
    description=DESCRIPTIONS,
    subject=maybe(*SUBJECTS),
    note=NOTES,
    date=maybe("005 20100101000000.0", "005 20150101000000.0"),
    copies=COPIES,
    call_number=maybe("099 ## $a A1", "050 00 $a QL1"),
    is_deleted=SELDOM,
)
PACKAGES = ("One", "Two")
EBOOKS = st.lists(
    st.builds(
        lambda book, vendor, note: bib(
            TITLES[book], f"001 {CONTROL_NUMBERS[book]}", f"856 40 $u https://{vendor}.example/{book}", *note
        ),
        st.integers(0, 2),
        st.sampled_from("ab"),
        NOTES,
    ),
    min_size=1,
    max_size=3,
)
ISSUES = ("853 20 $8 1 $a no.", "863 41 $8 1.1 $a 1")
CHECK_INS = st.sampled_from([[], ["--issue", "no.3"], ["--item"], *(["--item", barcode] for barcode in BARCODES)])
ORDERS = st.lists(
    st.builds(
        lambda book, place, count: bib(TITLES[book], f"020 ## $a {ISBNS[book]}", f"970 ## $a {place} $b {count}"),
        st.integers(0, 2),
        st.sampled_from(["Staff", "General Collection"]),
        st.integers(1, 2),
    ),
    min_size=1,
    max_size=2,
)
HOLDINGS = st.builds(
    lambda number, link, place, copies: holdings(*filter(None, [number, link]), f"852 ## $b {place}", *ISSUES, *copies),
    st.sampled_from(["001 1", "001 1", "001 2", None]),
    maybe(None, "004 n1", "004 n2", "004 n9", "004 #1", "004 vtls000000001"),
    st.sampled_from(["Staff", "Reference"]),
    st.lists(ITEM_TAGS, max_size=1),
)


def _authority(number, heading, lccn, tracing, is_deleted):
    lines = [*number, *filter(None, [lccn, tracing])]
    return authority(f"150 ## $a {heading}", *lines, uses="bab", status="d" if is_deleted else "n")


AUTHORITIES = st.builds(
    _authority,
    number=st.sampled_from([["001 a1", "003 X"], ["001 a2", "003 X"], ["001 fst01049484", "003 OCoLC"], []]),
    heading=st.sampled_from(SUBJECTS),
    lccn=maybe(None, "010 ## $a sh85000001", "010 ## $a sh85000002"),
    tracing=maybe(None, None, *(f"{tag} ## $a {word}" for tag in ("450", "550") for word in SUBJECTS[:2])),
    is_deleted=SELDOM,
)
PATRONS = st.builds(
    lambda who, card, has_number: patron(card, ("Quix", "Zorn")[who], *[f"001 p{who}"] * has_number),
    st.integers(0, 1),
    st.sampled_from(CARDS),
    st.sampled_from([True, True, False]),
)
ROWS = st.lists(
    st.tuples(
        st.sampled_from(
            [f"{title},{one},Ann Lee,2020" for title, isbn in zip(TITLES, ISBNS, strict=True) for one in (isbn, "")]
        ),
        st.sampled_from(["", *BARCODES]),
        st.sampled_from(["Staff", "Attic", "Annex"]),
    ).map(",".join),
    min_size=1,
    max_size=3,
)
KOHA_ITEMS = st.builds(
    "952 ## $a {} $p {} $y {}{}".format,
    st.sampled_from(["1", "2", "Staff", "MAIN"]),
    st.sampled_from(BARCODES),
    st.sampled_from(["2", "BK"]),
    st.sampled_from(["", " $1 2", " $0 1", " $q 2020-01-01"]),
)
EXPORTS = st.lists(
    st.builds(
        lambda book, copies: bib(TITLES[book], f"001 {CONTROL_NUMBERS[book]}", *copies),
        st.integers(0, 2),
        st.lists(KOHA_ITEMS, min_size=1, max_size=2),
    ),
    min_size=1,
    max_size=3,
)
LOAD_OPTIONS = st.sampled_from(
    [
        "-c10",
        "-c10 -x020{1}",
        "-c10 -x001{0}",
        "-c10 -k1",
        "-c10 -x020{M} -x001{M} -rM{T590/bEI//I}",
        "-c11 -x001{M} -rM{T590-599/bIE/T650/1EI//I} --overlay-doubtful",
        "-c12",
        "-c3",
        "-c5",
        "-x001{2}",
        "-C1",
        "-E1",
        "-G1 -N1",
        "--holdings-profile=1",
    ]
)


def _replacing(tag, *values):
    return [["replace", "--tag", tag, "--pattern", "--find", "^.+$", "--replacement", value] for value in values]


def _deleting(*tags):
    return [["delete-field", "--tag", tag] for tag in tags]


class Theme(NamedTuple):
    """A sequence keeps to one, so that its commands meet often."""

    files: st.SearchStrategy
    edits: list[list[str]]


def _lists(records):
    return st.lists(records, min_size=1, max_size=3)


_OF_ANY = [["add-field", "--field", f"590 ## $a {word}"] for word in ("Ours", "Signed")]
_OF_BIBS = [
    *_deleting("590", "500", "245", "001"),
    *_replacing("001", "n1", "n2", "n9"),
    ["add-field", "--field", f"245 00 $a {TITLES[0]}", "--if", "245 absent"],
    ["mend"],
    ["move-field", "--tag", "500", "--to-tag", "590"],
    *(["add-field", "--field", f"020 ## $a {isbn}", "--if", "245 present"] for isbn in ISBNS[:2]),
]
_OF_HOLDINGS = [*_deleting("004", "001"), *_replacing("004", "n1", "n2", "#1", "#2"), *_replacing("001", "n1", "n9")]
_OF_AUTHORITIES = [
    *_replacing("150", *SUBJECTS),
    *_replacing("650", *SUBJECTS[:2]),
    *_replacing("010", "sh85000001", "sh85000002"),
    *_deleting("650", "450"),
]
_WITH_HOLDINGS = st.builds(lambda first, rest: [first, *rest], BIBS, _lists(HOLDINGS | BIBS))
THEMES = {
    "bibs": Theme(_lists(BIBS), _OF_ANY + _OF_BIBS),
    "holdings": Theme(_WITH_HOLDINGS | _lists(HOLDINGS), _OF_ANY + _OF_HOLDINGS),
    "authorities": Theme(_lists(AUTHORITIES | BIBS), _OF_ANY + _OF_AUTHORITIES),
    "patrons": Theme(_lists(PATRONS) | _lists(PATRONS | BIBS), _OF_ANY + _replacing("015", *CARDS)),
    "everything": Theme(
        _WITH_HOLDINGS | _lists(BIBS | HOLDINGS | AUTHORITIES | PATRONS),
        _OF_ANY + _OF_BIBS + _OF_HOLDINGS + _OF_AUTHORITIES + _replacing("015", *CARDS),
    ),
}

ITEM_VALUES = st.sampled_from(
    [
        *(f"barcode={barcode}" for barcode in BARCODES),
        *(f"status={name}" for name in ("Lost", "Withdrawn", "In Repair", "Available", "On Loan")),
        *("status=Bindery", "status=Sold", "status=On Order", "location=Attic", "hidden=yes"),
        *("location=1", "location=2", "temporary_location=2", "temporary_location=", "temporary_until=2999-01-01"),
        *("call_number=QA1", "call_number=J {title}", "call_number=", "copy=2", "staff_note=Torn"),
    ]
)
ITEM_COMMANDS = st.one_of(
    st.lists(ITEM_VALUES, min_size=1, max_size=2).map(lambda values: ["change-items", "--set", *values]),
    st.sampled_from([["withdraw", "--reason", "Worn"], ["withdraw"], ["reinstate"], ["remove-items"]]),
)
ITEM_SELECTIONS = [["--location", "1"], ["--state", "withdrawn"], ["--barcodes", "B1", "B2"]]
TABLE_CHANGES = st.sampled_from(
    [
        *(["status", name, "--state", state] for name in ("Bindery", "Sold") for state in ("away", "withdrawn")),
        *(["status", name, "--remove"] for name in ("Bindery", "Sold", "In Repair", "Lost")),
        *(["location", name, "--remove"] for name in ("Attic", "Annex", "Reference")),
        *(
            [table, name, "--code", code]
            for table, name in (("status", "Bindery"), ("location", "Attic"))
            for code in (2, 40)
        ),
        ["location", "Attic"],
    ]
)
