"""Writes the sample files in data/. Every book, person and publisher in them is invented.

Usage: .venv/bin/python scripts/make_samples.py
"""

from pathlib import Path

from backoffice.marc.formats import iso2709
from backoffice.marc.record import Field, Record

# Author | title | subtitle | year | class | book number | subject | locations
BOOKS = """
Abernethy, Maud|The lighthouse keeper's almanac|tides, weather and small repairs|2019|VK1139|.A24|Lighthouses|G
Okonkwo, Chidi|Bread without hurry|a year of slow baking|2021|TX769|.O36|Bread|GG
Dvořáková, Eliška|Bridges of the Vltava|an illustrated history|2018|TG65|.D86|Bridges--History|G
Lindqvist, Tove|A field guide to ditch plants||2020|QK105|.L56|Wetland plants--Identification|GR
Ferreira, João|Counting the rain|statistics for gardeners|2022|QA276.12|.F47|Statistics|G
Nakamura, Rie|Paper, thread and glue|mending books at home|2017|Z701|.N35|Books--Conservation and restoration|GS
Castellanos, Inés|The orchard year||2023|SB355|.C37|Fruit-culture|G
Whitlock, Barnaby|Clocks that stopped|essays on lost time|2016|TS542|.W45|Clocks and watches--History|G
Haddad, Samira|Paediatric first aid for teachers||2024|RJ370|.H33|Pediatric emergencies--Handbooks, manuals, etc.|GR
Møller, Søren|Small boats of the northern sounds||2015|VM321|.M65|Boatbuilding|G
Pemberton, Iris|An atlas of vanished railways||2021|G1046.P3|P46|Railroads--Maps|R
Nguyễn, Thị Lan|Kitchen gardens on a balcony||2022|SB419.5|.N48|Balcony gardening|GG
Grant, Ottoline|The quiet committee|a novel|2020|PR6107.R36|Q54|Committees--Fiction|G
Szymański, Paweł|Chess endings for the impatient||2019|GV1450.7|.S99|Chess--End games|G
Adeyemi, Folake|Indigo|a history in twelve cloths|2023|TP923|.A34|Indigo--History|G
Rosenthal, Miriam|Owls at the edge of town||2018|QL696.S8|R67|Owls|G
Tremblay, Benoît|Winter cycling|a practical manual|2021|GV1043.7|.T74|Cycling|G
Kowalczyk, Hanna|A dictionary of weather words||2014|QC854|.K69|Meteorology--Dictionaries|R
Ibarra, Mateo|Songs for two hands and a kettle|poems|2022|PS3609.B37|S66|Cooking--Poetry|G
Thistlewood, Agnes|Cataloging for the one-person library||2024|Z693|.T45|Cataloging|S
Banerjee, Arun|How rivers choose|an introduction to geomorphology|2020|GB1203.2|.B36|Rivers|GG
O'Rourke, Deirdre|Dry stone walls|building and repair|2017|TH2249|.O76|Dry stone walls|G
Çelik, Zeynep|The bees of the high pasture||2023|SF523|.C45|Bee culture|G
Marchetti, Luca|Programming in C++ by small steps||2022|QA76.73.C153|M37|C++ (Computer program language)|G
Fairweather, Hugh|The night sky from a back yard||2019|QB64|.F35|Astronomy--Amateurs' manuals|GR
Yamamoto, Kenji|Joinery without nails||2016|TT185|.Y36|Joinery|G
Sørensen, Liv|Knitting the islands|patterns and stories|2021|TT820|.S67|Knitting--Patterns|G
Mbeki, Thandi|A short history of the public library||2025|Z721|.M34|Public libraries--History|GS
Alvarez, Pilar|Soups for a crowd||2018|TX757|.A48|Soups|G
Quill, Jasper|The cartographer's daughter|a novel|2024|PR6117.U45|C37|Cartographers--Fiction|G
Halloran, Niamh|Mosses and their neighbours||2025|QK537|.H35|Mosses|G
Petrov, Ilya|Sharpening|knives, chisels and saws|2025|TJ1280|.P48|Sharpening of tools|G
Achterberg, Wim|Canals in winter|photographs|2026|TR660.5|.A24|Canals--Pictorial works|G
"""
LOCATIONS = {"G": "General Collection", "R": "Reference", "S": "Staff"}
FIRST_FILE = 30


def isbn(serial: int) -> str:
    stem = f"979899900{serial:03}"
    return stem + str(-sum(int(digit) * (3 if at % 2 else 1) for at, digit in enumerate(stem)) % 10)


def book(serial: int, row: str, *extra: Field, control: str = "") -> Record:
    author, title, subtitle, year, shelf, cutter, subject, places = row.split("|")
    surname, forename = author.split(", ")
    skip = next((len(article) for article in ("The ", "An ", "A ") if title.startswith(article)), 0)
    titled = [("a", f"{title} :"), ("b", f"{subtitle} /")] if subtitle else [("a", f"{title} /")]
    topic, *subdivision = f"{subject}.".replace("..", ".").replace(").", ")").split("--")
    fields = [
        Field("001", control or f"smp{serial:05}"),
        Field("003", "Sample"),
        Field("008", f"260105s{year}    xx            000 {int('Fiction' in subject)} eng d"),
        Field.of("020", "  ", [("a", isbn(serial)), ("c", f"${10 + serial}.95")]),
        Field.of("050", " 4", [("a", shelf), ("b", f"{cutter} {year}")]),
        Field.of("100", "1 ", [("a", f"{author},"), ("e", "author.")]),
        Field.of("245", f"1{skip}", [*titled, ("c", f"{forename} {surname}.")]),
        Field.of("264", " 1", [("a", "Millbrook :"), ("b", "Sample House,"), ("c", f"{year}.")]),
        Field.of("300", "  ", [("a", f"{96 + 8 * serial} pages ;"), ("c", "24 cm")]),
        Field.of("650", " 0", [("a", topic), *(("x" if "History" in part else "v", part) for part in subdivision)]),
        *extra,
    ]
    for copy, place in enumerate(places, 1):
        barcode = f"39999{serial:05}{copy + 5 * bool(control):04}"
        holding = [("b", LOCATIONS[place]), ("h", f"{shelf} {cutter} {year}"), ("p", barcode), ("t", str(copy))]
        fields.append(Field.of("852", "0 ", [*holding, ("9", f"{10 + serial}.95")]))
    return Record.of("00000nam a2200000 i 4500", sorted(fields, key=lambda field: field.tag))


def files() -> dict[str, list[Record]]:
    rows = dict(enumerate(BOOKS.strip().splitlines(), 1))
    index = Field.of("500", "  ", [("a", "Includes index.")])
    summary = Field.of("520", "  ", [("a", "Fifty-two loaves, one for each week, none of them quick.")])
    return {
        "sample-books.mrc": [book(serial, rows[serial]) for serial in range(1, FIRST_FILE + 1)],
        # Three fuller copies of books in the first file, a sequel that repeats an ISBN, and three new books.
        "sample-duplicates.mrc": [
            book(2, rows[2], summary),
            book(5, rows[5], index),
            book(16, rows[16], index),
            book(7, rows[7].replace("The orchard year", "Another orchard year"), control="smp00107"),
            *(book(serial, rows[serial]) for serial in range(FIRST_FILE + 1, len(rows) + 1)),
        ],
    }


if __name__ == "__main__":
    for name, records in files().items():
        (Path(__file__).parent.parent / "data" / name).write_bytes(b"".join(map(iso2709.write, records)))
