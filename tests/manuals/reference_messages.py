"""The Reference manual's chapters 7 and 8, and figure 16-1: new items, and what filing says."""

from making import authority, bib, holdings, patron, shown

from backoffice.catalog import records
from backoffice.catalog.items import item_values, items
from backoffice.marc.record import Record
from manuals.asking import codes, take
from manuals.example import Example

LENIENT = "Two main entries, a malformed bib LCCN, an unknown 1XX"
TWAIN = "100 1# $a Twain, Mark, $d 1835-1910."
LEE = authority("100 1# $a Lee, Ann", "001 a1", "010 ## $a n79000001", "400 1# $a Li, An", "500 1# $a Roe, Jo")
ETHNICITY = authority("150 ## $a Anthropological linguistics", "450 ## $a Language and ethnicity", uses="bab")
WILLIAMS = bib("Style", "100 10 $a Williams, Carrington Bonsor, $d 1889-", "650 #0 $a Language and ethnicity.")
WITH_ITEM = bib("Owls", "001 b1", "949 ## $A VIRTUAITEM $D 1 $X 1 $6 B1")


def filing(source, marc, status, *wanted, before=(), setting=None, options=(), ruling=""):
    """The record has this status, and draws findings with these codes."""

    def run(cli):
        if setting:
            cli("defaults", setting)
        if before:
            take(cli, *before, options=["-c10"] if WITH_ITEM in before else [])
        return take(cli, marc, options=options)[0], codes(*wanted)

    return Example(f"Reference {source}", run, (status, list(wanted)), ruling)


def removal(before, number, event=None):
    """Whether the record is still there after its removal has been asked for."""

    def run(cli):
        take(cli, *before, options=["-c10"] if WITH_ITEM in before else [])
        if event:
            cli("events", "-", stdin=f"event,item,time,patron,due\n{event}\n".encode())
        cli("stage", "remove", number, "--update", status=None)
        return bool(records.fetch([number]))

    return run


def corrected(setting, heading):
    def run(cli):
        cli("defaults", setting)
        take(cli, LEE, bib("Owls", heading))
        return shown(records.get(2), "100"), codes("heading-corrected")

    return run


def differentiated(code):
    marc = authority("100 1# $a Lee, Ann", "010 ## $a n79000001")
    fixed = marc.control("008")
    return Record(marc.text.replace(fixed, fixed[:32] + code + fixed[33:]))


def first_item(cli):
    take(cli, bib("A kangaroo joey grows up", "100 1# $a Hewett, Joan.", "050 00 $a QL737.M35 $b H49 2001"))
    cli("add-item", 1, "--update")
    (item,) = cli("report", "items", "--json").json
    return item["barcode"] or "", item["call_number"], item["type"]


def further_item(cli):
    """What the form for another copy starts from."""
    first_item(cli)
    changes = ["location=Reference", "call_number=QL737.M35 H49 2001b", "barcode=B1", "public_note=Worn"]
    cli("add-item", 1, *(word for change in changes for word in ("--set", change)), "--update")
    last = items.of_bib(1)[-1].values
    start = item_values.next_copy(last)
    return start.location == last.location, start.call_number, start.barcode, start.public_note


def only_the_first_lccn(cli):
    take(cli, bib("Owls", "010 ## $a 85000001", "010 ## $a 85000002"))
    return codes("tag-repeated"), len(cli("search", "85000001", "--by", "lccn", "--json").json)


def replaced_by_035(cli):
    take(cli, bib("Owls", "001 1", "003 VRT", "035 ## $a (OCoLC)96991"))
    take(cli, bib("Owls", "001 2", "003 VRT", "035 ## $a (OCoLC)96991"))
    return [marc.control("001") for _, marc in records.every()]


def name(heading, *lines):
    return authority(f"100 1# $a {heading}", *lines)


EXAMPLES = [
    Example("Reference 7.1, a first item", first_item, ("", "", "Book")),
    Example("Reference 7.2, a further item", further_item, (True, "QL737.M35 H49 2001b", "", "")),
    filing("8.2.1, ISBN", bib("Owls", "020 ## $a 0852641649"), "DONE", "isbn"),
    filing("8.2.1, ISRC", bib("Owls", "024 0# $a 12"), "DONE", "isrc"),
    filing("8.2.1, ISSN", bib("Owls", "022 ## $a 0028-0837"), "DONE", "issn"),
    filing("8.2.2, no digits", bib("Owls", "010 ## $a none"), "DONE", "lccn"),
    filing("8.2.2, the year", bib("Owls", "010 ## $a 7-491305"), "DONE", "lccn", ruling=LENIENT),
    filing("8.2.2, after the hyphen", bib("Owls", "010 ## $a 77-49x305"), "DONE", "lccn", ruling=LENIENT),
    filing("8.2.2, the prefix", bib("Owls", "010 ## $a abcde77-491305"), "DONE", "lccn", ruling=LENIENT),
    *(
        filing(
            f"8.2.3, {kind}", bib("Hawks", "001 2", line), "DONE", f"{kind}-known", before=[bib("Owls", "001 1", line)]
        )
        for kind, line in {
            "lccn": "010 ## $a 77-491305",
            "issn": "022 ## $a 0028-0836",
            "isbn": "020 ## $a 0852641648",
        }.items()
    ),
    filing(
        "8.2.4",
        bib("Tom", "040 ## $c UKM $c UKM", TWAIN, TWAIN),
        "DONE",
        "tag-repeated",
        "subfield-repeated",
        ruling=LENIENT,
    ),
    filing("8.2.5", bib("Hawks", "650 #0 $a BIRDS"), "DONE", "near-duplicate", before=[bib("Owls", "650 #0 $a Birds")]),
    Example(
        "Reference 8.2.6",
        corrected("correct_near_duplicates=yes", "100 1# $a LEE, ANN"),
        (["100 1# $a Lee, Ann"], ["heading-corrected"]),
    ),
    filing(
        "8.2.7, and figure 16-1",
        WILLIAMS,
        "ERROR",
        "heading-conflict",
        before=[ETHNICITY],
        setting="heading_conflicts=hold",
    ),
    Example(
        "Reference 8.2.8",
        corrected("heading_conflicts=correct", "100 1# $a Li, An"),
        (["100 1# $a Lee, Ann"], ["heading-corrected"]),
    ),
    filing("8.2.9", WILLIAMS, "DONE", "no-authority", before=[ETHNICITY]),
    Example("Reference 8.2.10", removal([LEE], 1), False),
    Example("Reference 8.2.11, items", removal([WITH_ITEM], 1), True),
    Example(
        "Reference 8.2.11, holdings", removal([bib("Owls", "001 b1"), holdings("004 b1", "852 ## $b Main")], 1), True
    ),
    Example("Reference 8.2.12", removal([LEE, bib("Owls", "100 1# $a Lee, Ann")], 1), True),
    Example(
        "Reference 8.2.14", removal([WITH_ITEM, patron("P1", "Li")], 2, "loan,B1,2026-01-05 10:00,P1,2026-01-19"), True
    ),
    filing("8.2.17", name("Roe, Jo", "010 ## $a n7"), "ERROR", "lccn"),
    filing("8.2.18", authority("103 ## $b Owls"), "DONE", "tag-unknown", ruling=LENIENT),
    filing("8.2.19", authority("100 1# $d 1835-1910"), "ERROR", "heading-empty"),
    filing("8.2.20", bib("Owls", "650 #0 $a Birds"), "DONE", "new-heading"),
    filing(
        "8.2.21",
        name("Roe, Jo", "001 a2", "010 ## $a n79000001"),
        "ERROR",
        "number-taken",
        before=[LEE, name("Roe, Jo", "001 a2", "010 ## $a n79000002")],
        options=["--overlay-doubtful"],
    ),
    filing("8.2.22, a 1xx as a 4xx", name("Li, An"), "ERROR", "heading-conflict", before=[LEE]),
    filing("8.2.22, a 5xx as a 4xx", name("Kim, Su", "500 1# $a Li, An"), "ERROR", "heading-conflict", before=[LEE]),
    filing("8.2.22, a 4xx as a 1xx", name("Kim, Su", "400 1# $a Lee, Ann"), "ERROR", "heading-conflict", before=[LEE]),
    filing("8.2.22, a 4xx as a 5xx", name("Kim, Su", "400 1# $a Roe, Jo"), "ERROR", "heading-conflict", before=[LEE]),
    filing("8.2.23", name("Li, An"), "DONE", "conflict-overridden", before=[LEE], options=["-c6"]),
    Example("Reference 8.2.24", only_the_first_lccn, (["tag-repeated"], 1)),
    filing("8.2.25", bib("Owls", "020 ## $a 0"), "DONE", "number-zero"),
    Example("Reference 8.2.26", replaced_by_035, ["2"]),
    filing(
        "8.2.27",
        bib("Owls", "035 ## $a (A)1", "035 ## $a (A)2"),
        "HOLD",
        before=[bib("Owls", "035 ## $a (A)1"), bib("Owls", "035 ## $a (A)2")],
        ruling="An undecided duplicate",
    ),
    filing("8.2.28", differentiated("a"), "DONE", "differentiation", before=[differentiated("b")]),
    filing(
        "16.1, a 4xx of several",
        bib("Owls", "100 1# $a Li, An"),
        "ERROR",
        "heading-conflict",
        before=[LEE, name("Kim, Su", "400 1# $a Li, An")],
    ),
]
