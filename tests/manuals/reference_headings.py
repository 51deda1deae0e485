"""The Reference manual on headings: chapters 2, 10, 11, 13 and 14, and the appendices."""

from functools import partial

from making import authority, bib, record, shown

from backoffice.catalog import records
from backoffice.marc.kinds.kinds import Kind
from manuals.asking import browse, codes, newest, take
from manuals.example import Example

OWLS = "150 ## $a Owls"
FORESTER = bib("Songs", "100 1# $a Forester", "240 10 $a Music")
TWAIN = "100 1# $a Twain, Mark"


def subject(heading, *lines):
    return authority(heading, *lines, uses="bab")


def controlled_tracing(tag, indicator, cli):
    """Whether a browse has it, and whether it conflicts with another authority."""
    take(cli, subject(OWLS, f"{tag} {indicator}# $a Raptors"))
    is_browsed = any(heading.startswith("Raptors") for heading in browse(cli, "subject"))
    rival = subject("150 ## $a Raptors") if tag == "450" else subject("150 ## $a Hawks", "450 ## $a Raptors")
    return is_browsed, take(cli, rival) == ["ERROR"]


def browsed(index, *marc, setting=None, keys=()):
    def run(cli):
        if setting:
            cli("defaults", setting)
        take(cli, *marc)
        return browse(cli, index, *keys)

    return run


def established(marc, field, *tags):
    def run(cli):
        take(cli, marc)
        cli("heading", "establish", field, "--update")
        return shown(newest(), *tags)

    return run


def coded_on_establishing(field, start, end):
    def run(cli):
        established(bib("Owls", field), field)(cli)
        return newest().control("008")[start:end]

    return run


def near_duplicates(first, second):
    def run(cli):
        take(cli, first)
        return take(cli, second), codes("near-duplicate")

    return run


def replacing(old, new):
    """The new one's status, and the numbers and headings that the catalog's authorities have afterwards."""

    def run(cli):
        take(cli, old)
        status = take(cli, new)
        return status, [shown(marc, "010", "100", "150") for _, marc in records.every(Kind.AUTHORITY)]

    return run


def following_a_work(new, cli):
    added = bib("Reader", "700 1# $a Forester. $t Music", "800 1# $a Forester. $t Music")
    take(cli, FORESTER, added, authority("100 1# $a Forester. $t Music", uses="aaa"))
    cli("heading", "change", "700 1# $a Forester. $t Music", new, "--update")
    return shown(records.get(1), "100", "240") + shown(records.get(2), "700", "800")


def udc_places(number, neighbours, cli):
    take(cli, *(bib(f"Title {one}", f"080 ## $a {one}") for one in (number, *neighbours)))
    return browse(cli, "udc")


def udc_order(cli):
    """Without the further places of the compounds, which file before and after these."""
    found = udc_places(UDC_ORDER[0], UDC_ORDER[:0:-1], cli)
    return found[found.index(UDC_ORDER[0]) :][: len(UDC_ORDER)]


def catmarc(at, code, cli):
    """What a display calls the code, and any warning about the leader."""
    cli("defaults", "catmarc_leader=yes")
    leader = "00000nam a2200000   4500"
    take(cli, record("245 00 $a Olibes", leader=leader[:at] + code + leader[at + 1 :]))
    lines = cli("report", "details", 1, "--positions").out.splitlines()
    line = next(line for line in lines if line.strip().startswith(f"{at:02} "))
    return line.partition(" - ")[2], codes("fixed-value", "record-type")


def in_swedish(line, heading, index):
    marc = [bib("Ugglor", line), *([authority(heading, uses="aaa")] if heading else [])]
    return browsed(index, *marc, setting="swedish_headings=yes", keys=("heading", "bibs", "status"))


CATMARC = {
    6: {
        "a": "Language material", "b": "Language material, manuscript", "c": "Printed music", "d": "Manuscript music",
        "e": "Printed cartographic material", "f": "Manuscript cartographic material", "g": "Projected medium",
        "h": "Microforms", "i": "Nonmusical sound recording", "j": "Musical sound recording",
        "k": "Two-dimensional nonprojectable graphic", "l": "Machine-readable data file", "m": "Computer file",
        "o": "Kit", "r": "Three-dimensional objects",
    },
    7: {"a": "Analytic", "b": "Part component", "c": "Collection", "m": "Monograph", "s": "Serial"},
}  # fmt: skip
ESPLEY = bib("Papers", "700 1# $a Espley, John $t History of Innovative Interfaces, Inc.")
FULLER = "100 1# $a Garcia Lorca, F. $q (Federico), $d 1898-1936."
ONLY_A = "110 1# $a Provisional heading with only subfield a"
UDC_ORDER = [
    "1+2",
    "1/2",
    "1",
    "1'2",
    "1:2",
    "1[2]",
    "1::2",
    "1=2",
    "1(02)",
    "1(2)",
    "1(=2)",
    '1"2"',
    "1A",
    "1Z",
    "1-2",
]

EXAMPLES = [
    Example("Reference 2.1.2, 4xx with a dash", partial(controlled_tracing, "450", "-"), (False, False)),
    Example("Reference 2.1.2, 5xx with a dash", partial(controlled_tracing, "550", "-"), (False, False)),
    Example("Reference 2.1.2, 4xx with a 9", partial(controlled_tracing, "450", "9"), (False, True)),
    Example("Reference 2.1.2, 5xx with a 9", partial(controlled_tracing, "550", "9"), (False, True)),
    Example(
        "Reference 2.1.3.3, level i",
        browsed("author", ESPLEY),
        ["Espley, John", "Espley, John History of Innovative Interfaces, Inc."],
    ),
    Example(
        "Reference 2.1.3.3, level k", browsed("title", ESPLEY), ["History of Innovative Interfaces, Inc.", "Papers"]
    ),
    Example("Reference 2.1.3.3, level l", browsed("author", FORESTER), ["Forester", "Forester. Music"]),
    Example(
        "Reference 2.1.3.3, level m",
        browsed("title", bib("Gospels", "130 0# $a Bible $p New Testament")),
        ["Bible", "Bible New Testament", "Gospels"],
    ),
    Example(
        "Reference 2.1.3.3, level h",
        browsed("title", bib("Running", "800 1# $a Bender $t Health and Fitness")),
        ["Bender Health and Fitness [series]", "Health and Fitness", "Running"],
    ),
    Example(
        "Reference 2.2, figure 2-2",
        established(bib("Atlas", "710 2# $a F.E. Compton Company."), "710 2# $a F.E. Compton Company.", "110"),
        ["110 2# $a F.E. Compton Company"],
    ),
    Example(
        "Reference 2.3.1",
        near_duplicates(subject("150 ## $a Detective stories"), subject("155 ## $a Detective stories")),
        (["DONE"], ["near-duplicate"]),
    ),
    Example(
        "Reference 2.3.2, the browse",
        browsed("subject", subject("150 ## $a Bibliography"), subject("180 ## $x Bibliography")),
        ["Bibliography", "-- Bibliography"],
    ),
    Example(
        "Reference 2.3.2, the message",
        near_duplicates(subject("150 ## $a Bibliography"), subject("180 ## $x Bibliography")),
        (["DONE"], ["near-duplicate"]),
    ),
    Example(
        "Reference 2.5.2, a local subject",
        replacing(subject("100 1# $a TWAIN, MARK", "001 1"), authority(TWAIN, "001 2", "010 ## $a n79021164")),
        (["DONE"], [["010 ## $a n79021164", TWAIN]]),
    ),
    Example(
        "Reference 2.5.2, an LC subject",
        replacing(subject(TWAIN, "010 ## $a sh85000001"), authority(TWAIN, "010 ## $a n79021164")),
        (["ERROR"], [["010 ## $a sh85000001", TWAIN]]),
    ),
    Example(
        "Reference 10.1",
        browsed("title", *map(bib, ["A-Z", "A & B", "A/C", "A.B"]), record("245 04 $a The a, d")),
        ["A & B", "A.B", "A/C", "The a, d", "A-Z"],
    ),
    Example("Reference 10.2, the order", udc_order, UDC_ORDER),
    Example("Reference 10.2, example 1", partial(udc_places, "1234:5678", ["3"]), ["1234:5678", "3", "1234:5678"]),
    Example(
        "Reference 10.2, example 2",
        partial(udc_places, "1997/2000", ["1997.5", "1998.5", "1999.5"]),
        ["1997/2000", "1997.5", "1997/2000", "1998.5", "1997/2000", "1999.5", "1997/2000"],
    ),
    Example(
        "Reference 10.3, Swiss",
        browsed("title", *map(bib, ["Af", "Ä", "Ad"]), setting="alphabet=swiss"),
        ["Ad", "Ä", "Af"],
    ),
    *(
        Example(f"Reference 11, Leader/{at:02} {code}", partial(catmarc, at, code), (name, []))
        for at, names in CATMARC.items()
        for code, name in names.items()
    ),
    Example(
        "Reference 13.1, step 1, a name",
        established(
            bib("Owls", "700 1# $a Lee, Ann, $d [1950], $e editor."), "700 1# $a Lee, Ann, $d [1950], $e editor.", "100"
        ),
        ["100 1# $a Lee, Ann, $d 1950"],
    ),
    Example(
        "Reference 13.1, step 1, a title",
        established(bib("Owls", "830 #4 $a The birds ; $v 2"), "830 #4 $a The birds ; $v 2", "130"),
        ["130 #4 $a The birds"],
    ),
    Example(
        "Reference 13.1, step 1, a 240",
        established(FORESTER, "240 10 $a Music", "100"),
        ["100 1# $a Forester. $t Music"],
    ),
    Example(
        "Reference 13.1, steps 2 to 4",
        established(bib("Owls / $c by Ann Lee.", "100 1# $a Lee, Ann", "260 ## $c 1999."), "100 1# $a Lee, Ann", "670"),
        ["670 ## $a Owls, 1999: $b t.p. (by Ann Lee)"],
    ),
    Example(
        "Reference 13.1, step 5",
        established(bib("Owls", "440 #0 $a Birds ; $v 2"), "440 #0 $a Birds", "670"),
        ["670 ## $a Owls $b (Birds)"],
    ),
    Example(
        "Reference 13.1, steps 6 and 7",
        established(bib("Poems", FULLER), FULLER, "400"),
        ["400 1# $a Garcia Lorca, Federico, $d 1898-1936", "400 1# $a Lorca, F. Garcia, $d 1898-1936"],
    ),
    Example("Reference 13.1, step 8", coded_on_establishing("600 10 $a Lee, Ann $x Travel", 14, 15), "b"),
    Example("Reference 14, figure 14-1", coded_on_establishing("100 1# $a Lee, Ann", 9, 17), "aca||aab"),
    Example(
        "Reference 14, figures 14-3 and 14-4",
        established(record(ONLY_A, "245 1# $a Test provisional authorities."), ONLY_A, "110", "151"),
        ["151 ## $a Provisional heading with only subfield a"],
    ),
    Example("Reference 14, figure 14-5", coded_on_establishing(ONLY_A, 9, 17), "aca||aab"),
    Example("Reference 14, figure 14-6", coded_on_establishing("650 #0 $a Owls", 14, 17), "bab"),
    Example("Reference 14, figure 14-8", coded_on_establishing("830 #0 $a Birds", 9, 17), "acaa|aaa"),
    Example("Reference 14, figure 14-9", coded_on_establishing("730 0# $a Beowulf", 9, 17), "aca||aab"),
    Example(
        "Reference 16.1, two LCCNs",
        replacing(subject(OWLS, "010 ## $a sh85000001"), subject(OWLS, "010 ## $a sh85000002")),
        (["HOLD"], [["010 ## $a sh85000001", OWLS]]),
        ruling="An undecided duplicate",
    ),
    Example(
        "Reference 16.1, a 1xx that is a 4xx",
        replacing(
            subject(OWLS, "010 ## $a sh85000001", "450 ## $a Strix"), subject("150 ## $a Strix", "010 ## $a sh85000002")
        ),
        (["ERROR"], [["010 ## $a sh85000001", OWLS]]),
    ),
    Example(
        "Reference 16.1, the same 010 $z",
        replacing(
            subject(OWLS, "010 ## $z sh85000001"),
            subject("150 ## $a Strix", "010 ## $a sh85000002 $z sh85000001", "450 ## $a Owls"),
        ),
        (["DONE"], [["010 ## $a sh85000002 $z sh85000001", "150 ## $a Strix"]]),
    ),
    Example(
        "Reference 17, a 243",
        browsed("author", bib("Songs", "100 1# $a Forester", "243 10 $a Music")),
        ["Forester", "Forester. Music"],
    ),
    Example(
        "Reference 17, a new title",
        partial(following_a_work, "$a Forester. $t Songs"),
        ["100 1# $a Forester", "240 10 $a Songs", "700 1# $a Forester. $t Songs", "800 1# $a Forester. $t Songs"],
    ),
    Example(
        "Reference 17, a new name",
        partial(following_a_work, "$a Forster. $t Music"),
        ["100 1# $a Forster", "240 10 $a Music", "700 1# $a Forster. $t Music", "800 1# $a Forster. $t Music"],
    ),
    Example(
        "Reference 19, 089",
        in_swedish("089 ## $a Rovfåglar", "150 ## $a Rovfåglar", "subject"),
        [("Rovfåglar", 1, "established")],
    ),
    Example(
        "Reference 19, 976",
        in_swedish("976 ## $a Rovfåglar", "150 ## $a Rovfåglar", "subject"),
        [("Rovfåglar", 1, "established")],
    ),
    Example(
        "Reference 19, 249", in_swedish("249 #0 $a Nattfåglar", "", "title"), [("Nattfåglar", 1, ""), ("Ugglor", 1, "")]
    ),
    Example(
        "Reference 19, 490",
        in_swedish("490 0# $a Fåglar ; $v 2", "130 #0 $a Fåglar", "title"),
        [("Fåglar [series]", 1, "established"), ("Ugglor", 1, "")],
    ),
]
