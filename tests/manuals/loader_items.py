"""The Loader manual's examples of item options and of the 949 VIRTUAITEM."""

import json

from making import bib, holdings

from manuals.example import Example
from manuals.loading import both, copies, fields, item_tag, loading

PARENTS = [
    bib("Larks", "001 vtls000012345", "003 VRT"),
    bib("Rooks", "001 vtls000000001", "003 VRT"),
    holdings("001 vtls009876543", "003 VRT", "004 vtls000000001", "852 ## $b 10000"),
]


def owls(*lines):
    return bib("Owls", "001 1", *lines)


def at(location, barcode):
    return item_tag(f"$D {location} $X 1 $6 {barcode}")


def one_item(subfields, *names, words="-c10", having=()):
    return loading(words, [owls(item_tag(subfields))], copies(*names), having=having)


def detail(code):
    return lambda ran: [json.loads(details)[code] for _, details in copies("details")(ran)]


EXAMPLES = [
    Example(
        "Loader 2.3.1 EPN",
        loading(
            "-c10",
            [owls(item_tag("$D 20000 $X 1 $a QL2 $d E1 $p New $9 v.2"))],
            copies("location", "call_number", "public_note", "volume"),
            having=[owls(item_tag("$D 10000 $X 1 $a QL1 $d E1 $p Old"))],
        ),
        [(1, "Branch", "QL2", "Old", "v.2")],
    ),
    Example(
        "Loader 3.3.22 -k2",
        loading(
            "-c12 -k2",
            [owls(at(10000, "B2"), at(10001, "B3"), at(10001, "B4"))],
            copies("barcode"),
            having=[owls(at(10000, "B1"))],
        ),
        [(1, "B1"), (1, "B3")],
    ),
    Example(
        "Loader A -k1",
        loading(
            "-c12 -k1",
            [owls(at(10001, "B2"), at(20000, "B3"), at(20000, "B4"))],
            copies("barcode"),
            having=[owls(at(10000, "B1"))],
        ),
        [(1, "B1"), (1, "B3")],
    ),
    Example(
        "Loader 3.3.23 -paA",
        loading("-c10 -paA", [owls("949 ## $a VIRTUAITEM $X 1 $6 B1")], copies("barcode")),
        [(1, "B1")],
    ),
    Example(
        "Loader 3.3.23 -paAdD",
        loading("-c10 -paAdD", [owls("949 ## $a VIRTUAITEM $d 20000 $X 1")], copies("location")),
        [(1, "Branch")],
    ),
    *(
        Example(
            f"Loader 3.3.24 {option}",
            loading(
                f"-c10 {option}", [owls(at(10000, "B1"), "949 ## $a VIRTUAITEMCALLNUMBER $b QL1 $d 1")], detail("b")
            ),
            ["QL1"],
        )
        for option in ("-qaA", "-qaAdD")
    ),
    Example("Loader 3.3.25 -L0", loading("-c10 -L0", [owls("949 ## $X 1 $6 B1")], copies("barcode")), [(1, "B1")]),
    Example("Loader 3.3.26 -z1", one_item("$X 1 $6 B1 $z 201301301735", "barcode", words="-c10 -z1"), [(1, "B1")]),
    Example(
        "Loader 3.3.27 -B10000",
        loading("-c10 -B10000", [owls(item_tag("$X 1 $6 B1"), at(77777, "B2"), at(20000, "B3"))], copies("location")),
        [(1, "Central"), (1, "Central"), (1, "Branch")],
    ),
    Example(
        "Loader 3.3.27 -B10000, holdings",
        loading(
            "-c11 -B10000",
            [
                holdings("004 1", "852 ## $h QL1", item_tag("$X 1 $6 B1")),
                holdings("004 1", item_tag("$X 1 $6 B2")),
                holdings("004 1", "852 ## $b 77777", item_tag("$X 1 $6 B3")),
            ],
            both(fields("852"), copies("location")),
            having=[owls()],
        ),
        (["852 ## $b Central $h QL1", "852 ## $b Central", "852 ## $b 77777"], [(1, "Central")] * 3),
    ),
    Example("Loader 3.3.28 -D3", one_item("$6 B1", "circulation_class", words="-c10 -D3"), [(1, "One Hour")]),
    Example("Loader B $B101 12345", one_item("$B 101 12345 $X 1 $6 B1", "barcode", having=PARENTS), [(1, "B1")]),
    Example(
        "Loader B $B104 9876543",
        one_item("$B 104 9876543 $X 1 $6 B1", "barcode", words="-c12", having=PARENTS),
        [(2, "B1")],
    ),
    Example("Loader B $D absent", one_item("$X 1", "location"), [(1, "Central")]),
    Example(
        "Loader B $G",
        one_item("$D 20000 $G 10000 $H 20991231 $X 1", "location", "temporary_location", "temporary_until"),
        [(1, "Branch", "Central", "2099-12-31")],
    ),
    Example("Loader B $V 1000", one_item("$X 1 $V 1000", "price"), [(1, "10.00")]),
    Example("Loader B $V $10.00", loading("-c10", [owls(item_tag("$X 1 $V $10.00"))], copies("price"), status=3), []),
    Example("Loader B $s2400", one_item("$X 1 $s 2400", "status"), [(1, "Lost")]),
    Example(
        "Loader B $s2400:19970901",
        one_item("$X 1 $s 2400:19970901", "status", "missing_since"),
        [(1, "Lost", "1997-09-01")],
    ),
    Example("Loader B $t YNYNN", loading("-c10", [owls(item_tag("$X 1 $K 7 $t YNYNN"))], detail("t")), ["YNYNN"]),
]
