"""The files of a whole library, made from a file of bibs: items, authorities, holdings, patrons, events and orders."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pymarc
from stdnum import ean

BIBS_TO_AN_AUTHORITY, BIBS_TO_A_SERIAL, BIBS_TO_A_PATRON, BIBS_TO_AN_ORDER = 10, 20, 20, 20
BIBS_TO_A_SUBSCRIPTION = 100
ISBN = "9780306406157"
_AUTHORITY = r"""=LDR  00000nz  a2200000n  4500
=001  a{number}
=008  260105n|\azannbabn\\\\\\\\\\|a\ana\\\\\\
=150  \\$a{subject}
=450  \\$aOther name {number}

"""
_HOLDINGS = r"""=LDR  00000ny  a22000004n 4500
=001  h{number}
=004  {bib}
=852  \\$bGeneral Collection
{issues}

"""
_TAKEN = "=853  20$81$av.$bno.$u12$vr$i(year)$j(month)$wm\n=863  41$81.1$a1$b1$i2025$j01"
_CEASED = "=866  40$80$av.1-12"
_PATRON = r"""=LDR  00000nPa a2200000   4500
=015  \\$aP{number}
=030  \\$aAD
=100  \\$aReader {number}
=270  1\$a1 Elm St.

"""
_ORDER = r"""=LDR  00000nam a22000005a 4500
=020  \\$a{isbn}
=245  00$aOrdered title {number}
=970  \\$b1$f{fund}$p18.50$sVendor

"""


def bibs(volume: Path, most: int | None = None) -> Iterator[pymarc.Record]:
    """Each has a 001, for its holdings to name."""
    with volume.open("rb") as source:
        for number, record in enumerate(islice(filter(None, pymarc.MARCReader(source, force_utf8=True)), most)):
            if not record.get("001"):
                record.add_ordered_field(pymarc.Field("001", data=f"b{number}"))
            yield record


def barcode(number: int) -> str:
    return f"39999{number:09}"


def _subjects(record: pymarc.Record) -> list[str]:
    return [one.get("a", "").rstrip(". ") for one in record.get_fields("650") if one.indicator2 == "0" and one.get("a")]


def commonest_subject(volume: Path) -> str:
    return Counter(subject for record in bibs(volume) for subject in _subjects(record)).most_common(1)[0][0]


def with_items(volume: Path, target: Path, most: int | None = None) -> int:
    """Each bib gets a 949 for one item. Returns how many records it wrote."""
    with target.open("wb") as stream:
        for count, record in enumerate(bibs(volume, most), 1):
            values = {"A": "VIRTUAITEM", "D": "1", "X": "1", "6": barcode(count)}
            record.add_field(pymarc.Field("949", subfields=[pymarc.Subfield(*pair) for pair in values.items()]))
            stream.write(record.as_marc())
    return count


def write(volume: Path, folder: Path, most: int | None = None) -> None:
    write_the_rest(volume, folder, count=with_items(volume, folder / "bibs.mrc", most))


def write_the_rest(volume: Path, folder: Path, count: int) -> None:
    """All but the bibs and their items."""
    subjects: Counter[str] = Counter()
    with (folder / "holdings.mrk").open("w") as holdings:
        for number, record in enumerate(bibs(volume, count)):
            subjects.update(subject for subject in _subjects(record) if "$" not in subject)
            if number % BIBS_TO_A_SERIAL == 0:
                issues = _CEASED if number % BIBS_TO_A_SUBSCRIPTION else _TAKEN
                holdings.write(_HOLDINGS.format(number=number, bib=record["001"].data, issues=issues))
    common = [subject for subject, _ in subjects.most_common(count // BIBS_TO_AN_AUTHORITY)]
    (folder / "subject").write_text(common[0])
    (folder / "authorities.mrk").write_text(
        "".join(_AUTHORITY.format(number=number, subject=subject) for number, subject in enumerate(common))
    )
    patrons = count // BIBS_TO_A_PATRON + 1
    (folder / "patrons.mrk").write_text("".join(_PATRON.format(number=number) for number in range(patrons)))
    with (folder / "orders.mrk").open("w") as orders:
        for number in range(count // BIBS_TO_AN_ORDER + 2):
            first_digits = f"9791{number:08}"
            isbn = first_digits + ean.calc_check_digit(first_digits) if number else ISBN
            orders.write(_ORDER.format(isbn=isbn, number=number, fund="CHILD" if number % 2 else "ADULT"))
    (folder / "barcodes.txt").write_text("".join(f"{barcode(number)}\n" for number in range(1, count + 1)))
    with (folder / "events.csv").open("w") as events:
        events.write("event,item,time,patron,due\n")
        for number in range(1, count + 1, 2):
            events.write(f"loan,{barcode(number)},2025-01-05 10:00,P{number % patrons},2025-01-19\n")
            events.write(f"return,{barcode(number)},2025-01-15 10:00,,\n")
