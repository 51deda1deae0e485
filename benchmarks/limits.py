"""Odd input: below a limit it costs time in proportion to its size, and above one it is refused at once.

By itself, `python benchmarks/limits.py [WORD]` runs the shapes that have the word in their names.
"""

import gzip
import io
import json
import os
import signal
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import openpyxl
from measuring import Results

import backoffice
from backoffice.marc.notation import tagged
from backoffice.marc.record import Field, Record

SIZE = 4000  # And four times that. Work in proportion then takes 4 times as long, and work in the square 16.
GROWTH, REFUSAL, PATIENCE = 8, 2, 20
NOISE = 0.05  # Seconds. A shorter time counts as this.
LEADER = "00000nam a2200000 a 4500"
ALEPH = "000000001 LDR   L 00000nam^^2200000^^^4500\n000000001 24500 L $$aOwls\n"
YAZ = "00000nam  2200000   4500\n245 00 $a Owls\n"
TITLE = "=245  00$aOwls\n"
MARKS = "\u0301\u0323"

Shape = Callable[[int], str | bytes]
READ = ("validate input", "import input")
FILED = (
    "validate input",
    "import input",
    "preview 1",
    "update 1",
    "import input --on-duplicate overlay",
    "preview 2",
    "update 2",
    "search owls --full",
    "report filer 2",
    "report details 1",
    "report shelflist",
    "export --as mrk",
    "export --as marc8",
    "export --as marcxml",
)
ITEMS = ("profile 2 --name V --tag 949 --barcode i --public-note z", "import input --update", "items 1 --profile 2")
EVENTS = ("import book.mrk --update", "items 1 --one-each --first-barcode 31", "events input")
SHEET = ("import input", "update 1")


def mrk(lines: str, leader: str = LEADER) -> str:
    return f"=LDR  {leader}\n=001  1\n=003  X\n{lines}\n"


def each(line: str, count: int) -> str:
    return "".join(line.replace("@", str(at)) for at in range(count))


def bib(line: str) -> Shape:
    return lambda n: mrk(TITLE + each(line, n))


def run_of(before: str, piece: str, after: str = "") -> Shape:
    return lambda n: mrk(f"{TITLE * ('=245' not in before)}{before}{piece * (5 * n)}{after}")


def other(kind: str, first: str, line: str) -> Shape:
    return lambda n: mrk(first + each(line, n), f"00000n{kind}  a2200000n  4500")


def iso(*fields: bytes) -> bytes:
    directory = b"".join(field[:3] + b"000000000" for field in fields)
    return b"\x1e".join([b"00000nam  2200000   4500" + directory, *(field[3:] for field in fields), b"\x1d"])


def marc8(piece: bytes) -> Shape:
    return lambda n: iso(b"24500\x1fa" + piece * (5 * n) + b"a")


def xml(inside: str) -> str:
    title = '<datafield tag="245" ind1="0" ind2="0"><subfield code="a">Owls</subfield></datafield>'
    return f"<record><leader>{LEADER}</leader>{title}{inside}</record>"


def mods(inside: str) -> str:
    return f"<mods><titleInfo><title>Owls</title></titleInfo>{inside}</mods>"


def marc_json(count: int) -> str:
    return json.dumps({"leader": LEADER, "fields": [{"500": {"subfields": [{"a": "x"}]}}] * count})


def zipped(count: int, text: str) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for at in range(count):
            archive.writestr(f"{at}.mrk", text)
    return packed.getvalue()


def workbook(rows: int, last_column: int) -> bytes:
    book = openpyxl.Workbook()
    for row in range(1, rows + 1):
        book.active.cell(row, 1, "title" if row == 1 else f"Owls {row}")
        book.active.cell(row, last_column, "x")
    book.save(saved := io.BytesIO())
    return saved.getvalue()


BELOW: dict[str, tuple[Shape, tuple[str, ...]]] = {
    "mrk: one huge field": (run_of("=500  \\\\$a", "word " * 6), FILED),
    "mrk: subfields": (run_of("=500  \\\\", "$ax"), FILED),
    "mrk: notes": (bib("=500  \\\\$a@\n"), FILED),
    "mrk: equal notes": (bib("=500  \\\\$ax\n"), FILED),
    "mrk: 020s": (bib("=020  \\\\$a978@\n"), FILED),
    "mrk: 035s": (bib("=035  \\\\$a(X)@\n"), FILED),
    "mrk: 245s": (bib("=245  00$aOwls @\n"), FILED),
    "mrk: 650s": (bib("=650  \\0$aOwls @\n"), FILED),
    "mrk: 852s": (bib("=852  \\\\$aMain$p@\n"), FILED),
    "mrk: 880s": (bib("=500  \\\\$6880-@$ax\n=880  \\\\$6500-@$ax\n"), FILED),
    "mrk: 949s": (bib("=949  \\\\$i3@\n"), ITEMS),
    "mrk: one 949's notes": (run_of("=949  \\\\$i31", "$z" + "note " * 8), ITEMS),
    "mrk: empty lines between fields": (bib("\n=500  \\\\$a@\n"), READ),
    "mrk: continuation lines": (run_of("=500  \\\\$a", "\n" + "more " * 8), READ),
    "mrk: empty lines": (run_of("", " \n" * 20), READ),
    "mrk: blanks": (run_of("=245  00$aOwls", " " * 10, "x"), FILED),
    "mrk: dollars": (run_of("=500  \\\\$a", "$"), READ),
    "mrk: braces": (run_of("=500  \\\\$a", "{" * 10), FILED),
    "mrk: ligatures": (run_of("=500  \\\\$a", "{llig}{acute}a"), READ),
    "mrk: combining marks": (run_of("=245  00$aOwls", MARKS), FILED),
    "mrk: twice-encoded text": (run_of("=500  \\\\$aÃ", "\x83"), READ),
    "mrk: nonfiling marks": (run_of("=245  00$aOwls", "<<\x88"), FILED),
    "mrk: a long title": (run_of("=245  00$a", "owls "), FILED),
    "mrk: digits in an ISBN": (run_of("=020  \\\\$a", "1"), FILED),
    "mrk: digits in a control number": (run_of("=035  \\\\$a(OCoLC)", "1"), FILED),
    "mrk: digits in an LCCN": (run_of("=010  \\\\$a", "1"), FILED),
    "mrk: a long call number": (run_of("=050  00$aQA76", " .A1"), FILED),
    "mrk: words before a call number": (run_of("=099  \\\\$a", "Ref "), FILED),
    "mrk: a long UDC number": (lambda n: mrk(f"{TITLE}=080  \\\\$a{each('@:', n // 4)}1"), FILED),
    "mrk: subdivisions": (
        lambda n: mrk("=150  \\\\$aOwls\n", "00000nz  a2200000n  4500") + mrk(f"{TITLE}=650  \\0$aOwls{'$xFood' * n}"),
        FILED,
    ),
    "mrk: an authority's references": (other("z", "=150  \\\\$aOwls\n", "=450  \\\\$aOwl @\n"), FILED),
    "mrk: an authority's headings": (other("z", "", "=150  \\\\$aOwl @\n"), FILED),
    "mrk: holdings statements": (other("y", "=852  \\\\$aMain\n=853  20$81$av.\n", "=863  40$81.@$a@\n"), FILED),
    "ISO 2709: fields": (lambda n: iso(*[b"500  \x1fax"] * n), READ),
    "ISO 2709: escapes": (marc8(b"\x1b(Na\x1b(B"), READ),
    "ISO 2709: marks": (marc8(b"\xe2\xf2"), READ),
    "ISO 2709: leaders": (lambda n: b"00000nam  2200000   4500245000000000" * (10 * n) + b"\x1e", READ),
    "ISO 2709: no terminator": (lambda n: iso(b"24500\x1fax")[:-1] + (b"1" * 500 + b"\x1e") * n, READ),
    "MARCXML: fields": (lambda n: xml("<datafield tag='500'><subfield code='a'>x</subfield></datafield>" * n), READ),
    "MARCXML: open comments": (lambda n: xml("<!-- " * n), READ),
    "MARCXML: open CDATA": (lambda n: xml("<![CDATA[" * n), READ),
    "MARCXML: ampersands": (lambda n: xml(f"<controlfield tag='009'>{'&' * 10 * n}</controlfield>"), READ),
    "MARCXML: blanks": (lambda n: xml(" " * 500 * n), READ),
    "MODS: subjects": (lambda n: mods("<subject><topic>Owls</topic></subject><x>y</x>" * n), READ),
    "JSON: fields": (marc_json, READ),
    "JSON: quotes": (lambda n: '{"leader":"' + '\\"' * 2 * n, READ),
    "JSON: commas": (lambda n: '{"fields":[' + ", " * 10 * n, READ),
    "Aleph: fields": (lambda n: ALEPH + each("000000001 500   L $$aNote @\n", n), READ),
    "Aleph: a continued field": (lambda n: ALEPH + "000000001 24500 L $$9^^$$amore\n" * n, READ),
    "YAZ: fields": (lambda n: YAZ + each("500    $a Note @\n", n), READ),
    "YAZ: dollars": (lambda n: YAZ + "500    $a x" + " $" * 5 * n, READ),
    "zip: members": (lambda n: zipped(n // 4, mrk(TITLE)), READ),
    "CSV: rows of one book": (lambda n: "title,note\n" + each("Owls,Note @\n", n), SHEET),
    "CSV: one huge cell": (lambda n: f"title,note\nOwls,{MARKS * 5 * n}\n", SHEET),
    "CSV: quotes": (lambda n: "title,note\nOwls," + '"' * (50 * n + 1), SHEET),
    "CSV: ISBNs in one cell": (lambda n: "title,isbn\nOwls," + each("978@;", n), SHEET),
    "CSV: empty lines": (lambda n: "title\nOwls" + "\n" * 20 * n, SHEET),
    "xlsx: rows": (lambda n: workbook(n // 4, 3), SHEET),
    "events: rows": (lambda n: "event,item,time\n" + each("loan,@,2020-01-01\n", n), ("events input",)),
    "events: one item's": (lambda n: "event,item,time\n" + "loan,31,2020-01-01\n" * (n // 8), EVENTS),
    "bar codes: one is huge": (lambda n: "code\n" + "0" * n + each("\n1@", n), ("inventory input",)),
    "options: comments": (lambda n: "# A remark\n" * 20 * n, ("load-profile P --from-file input",)),
    "search: quotes": (lambda n: "„ " * 2 * n, ("search TEXT",)),
    "search: a long phrase": (lambda n: f'"{"owls " * n}"', ("search TEXT",)),
    "editor: blanks": (lambda n: " " * 2 * n + "x" + " " * 2 * n + "y", ("editor",)),
    "editor: braces and dollars": (lambda n: "{U+$1" * 5 * n, ("editor",)),
}

ABOVE: dict[str, tuple[Callable[[], str | bytes], str]] = {
    "mrk: 11 MB in one field": (lambda: mrk("=500  \\\\$a" + "x" * (11 << 20)), "import input"),
    "mrk: 11 MB in lines": (lambda: mrk(f"=500  \\\\$a{'x' * 100}\n" * 105_000), "import input"),
    "mrk: 11 MB in paragraphs": (lambda: mrk("=500  \\\\$ax\n\n" * 900_000), "import input"),
    "mrk: 11 MB of empty lines": (lambda: mrk("\n" * (11 << 20)), "import input"),
    "mrk: 500,000 fields": (lambda: mrk("=500  \\\\$ax\n" * 500_000), "import input"),
    "mrk: 3,000,000 subfields": (lambda: mrk("=500  \\\\" + "$ax" * 3_000_000), "import input"),
    "gzip: 11 MB": (lambda: gzip.compress(mrk("=500  \\\\$a" + "x" * (11 << 20)).encode()), "import input"),
    "ISO 2709: 11 MB": (lambda: iso(b"24500\x1fax")[:-1] + (b"x" * 99 + b"\x1e") * 120_000, "import input"),
    "ISO 2709: 500,000 fields": (lambda: iso(b"24500\x1fax") + iso(*[b"500  \x1fax"] * 500_000), "import input"),
    "MARCXML: 11 MB": (lambda: xml("<controlfield tag='009'>x</controlfield>" * 300_000), "import input"),
    "MARCXML: 200,000 fields": (lambda: xml("<controlfield tag='009'>x</controlfield>" * 200_000), "import input"),
    "MODS: 500,000 notes": (lambda: mods("<note>x</note>" * 500_000), "import input"),
    "JSON: 11 MB": (lambda: marc_json(320_000), "import input"),
    "CSV: 100,000 columns": (lambda: "title" + ",x" * 100_000 + "\nOwls" * 10_000, "import input"),
    "CSV: 10,000,000 empty lines": (lambda: "title\nOwls" + "\n" * 10_000_000, "import input"),
    "xlsx: a far column": (lambda: workbook(5000, 16_384), "import input"),
    "options: 11 MB": (lambda: "-U" + "x" * (11 << 20), "load-profile P --from-file input"),
}


class OutOfPatience(BaseException):
    """No command catches it."""


def _give_up(*_: object) -> None:
    raise OutOfPatience


def _run(command: str, text: str | bytes) -> int:
    if command == "editor":
        record = Record.of(LEADER, [Field.of("500", "  ", [("a", text)])])
        assert tagged.parse_record(tagged.record_text(record, "$"), "$") == record
        tagged.parse_field(f"500 {text} $b x", "$")
        return 0
    words = [text if word == "TEXT" else word for word in command.split()]
    with Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere), redirect_stderr(said := io.StringIO()):
        status = backoffice.main(["--db", "catalog.db", *words])
    if "Something went wrong" in said.getvalue() or status == 2:
        print(f"{command}: {said.getvalue()[-300:]}")
        raise OutOfPatience
    return status


def timed(text: str | bytes, commands: tuple[str, ...], folder: Path) -> tuple[dict[str, float], int | None]:
    """Each command's processor time on a new catalog, without start-up; and the last one's exit status."""
    seconds, status = {}, None
    before = signal.signal(signal.SIGPROF, _give_up)
    with tempfile.TemporaryDirectory(dir=folder) as place, chdir(place):
        Path("input").write_bytes(text if isinstance(text, bytes) else text.encode())
        Path("book.mrk").write_text(mrk(TITLE))
        _run("defaults", "")
        try:
            for command in commands:
                seconds[command], status, started = float("inf"), None, time.process_time()
                signal.setitimer(signal.ITIMER_PROF, PATIENCE)
                status = _run(command, text)
                seconds[command] = time.process_time() - started
        except OutOfPatience:
            pass
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
            signal.signal(signal.SIGPROF, before)
    return seconds, status


def measure(results: Results, folder: Path, word: str = "") -> None:
    timed(mrk(TITLE), FILED, folder)  # Loads the modules and the dictionary.
    for name, (shape, commands) in BELOW.items():
        if word in name:
            small, large = (timed(shape(size), commands, folder)[0] for size in (SIZE, 4 * SIZE))
            growth = {command: large[command] / min(max(small.get(command, 0), NOISE), PATIENCE) for command in large}
            worst = max(growth, key=growth.get)
            results.at_most(f"{name}, 4n/n", growth[worst], GROWTH, f"{large[worst]:.2f} s in {worst}")
    for name, (make, command) in ABOVE.items():
        if word in name:
            seconds, status = timed(make(), (command,), folder)
            refused = seconds[command] if status == 1 else float("inf")
            results.at_most(f"{name}, refused in s", refused, REFUSAL)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(results := Results(), Path(scratch), *sys.argv[1:2])
    sys.exit(1 if results.missed else 0)
