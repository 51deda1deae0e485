"""The Loader manual's examples of single options and of option files."""

from datetime import date, datetime
from pathlib import Path

from making import FIXED, authority, bib, found, holdings, iso, patron, raw, read, written

from backoffice.catalog import records
from backoffice.catalog.library import settings
from backoffice.marc.kinds.kinds import format_of
from backoffice.store import bulk
from manuals.example import Example
from manuals.loading import ISBN, REFUSED, both, copies, fields, leading, loading, says, titles

OWLS, NUMBERED = bib("Owls", "001 1"), [bib(str(number)) for number in range(1, 211)]
OPTION_FILE = ["-c10", "-d1", "-k1", "-l1", "-L0", "-x001{UseNew}", "-x020{UseNew}", "-rUseNew{/I}"]
MODS = b"""<modsCollection xmlns="http://www.loc.gov/mods/v3">
<mods><titleInfo><title>Owls</title></titleInfo></mods></modsCollection>"""
UNIMARC = raw((b"100", b"  \x1fa20200101d1862    k  y0frey50      ba"), (b"200", b"1 \x1faHiboux"), coding=b" ")
BY_FRBR, BY_SWITCHES = "FRBR (`-f1`)", "`--indexing-disabled` and the three `--no-…` switches"


def subject(name, *lines, **coded):
    return authority(f"150 ## $a {name}", *lines, **coded)


def with_option_file(separator):
    return loading(
        "-@loadoptions.txt",
        [bib("Owls", FIXED, ISBN, "500 ## $a New", "949 ## $D 10000 $X 1 $6 B1")],
        both(fields("008", "500", "590"), copies("barcode")),
        having=[bib("Owls", ISBN, "590 ## $a Old")],
        files={"loadoptions.txt": separator.join(OPTION_FILE).encode()},
    )


def reindexing(option):
    """The index is spoiled first, and the input would change the bib."""

    def run(cli):
        cli("load", stdin=iso(bib("Owls", "001 1", "100 1# $a Lee, Ann", "650 #0 $a Birds")))
        before = records.get(1)
        bulk.rows("DELETE FROM heading_link")
        cli("load", option, stdin=iso(bib("Owls", "001 1")))
        return records.get(1) == before, cli("check", "--json", status=None).json["problems"]

    return run


def days_valid(_):
    start, expiry = (datetime.strptime(text, "%Y%m%d%H%M") for text in records.get(1).values("042", "ab"))
    return start.date() == date.today(), (expiry - start).days == settings.current().patron_days


def patron_008(_):
    fixed = records.get(1).control("008")
    return fixed[:8] == f"{date.today():%Y%m%d}", fixed[8:]


def log_suffixes(_):
    return sorted(path.suffix for path in Path().glob("vload_*"))


def statistics(_):
    return next(Path().glob("vload_statistics_*")).read_text().splitlines()[2:5]


def span(first, last):
    return [str(number) for number in range(first, last + 1)]


EXAMPLES = [
    Example(
        "Loader 2.2 $c 10",
        loading("-91", [bib("Owls", "949 ## $A VIRTUAITEM $X 1 $6 B1", "999 ## $a LOADOPT $c 10")], copies("barcode")),
        [(1, "B1")],
    ),
    Example(
        "Loader 2.4 date entered",
        loading("", [bib("Owls", FIXED)], lambda _: records.get(1).control("008")[:6] == f"{date.today():%y%m%d}"),
        True,
    ),
    Example("Loader 2.4.2 patron 008", loading("", [patron("P1", "Li")], patron_008), (True, "ra00000000")),
    Example("Loader 2.5.1 the file comes last", loading("-s1 -@o.txt", [OWLS], titles, files={"o.txt": b"-s0"}), []),
    *(
        Example(
            f"Loader 2.5.2 option file, {shape}",
            with_option_file(separator),
            ([FIXED, "500 ## $a New"], [(1, "B1")]),
            "`-d1`, used in the Loader manual's option file and missing from its table",
        )
        for shape, separator in (("across", " "), ("down", "\n"))
    ),
    Example(
        "Loader 3.2.1.1 summary",
        loading("", [patron("P1", "")], statistics, status=3),
        ["Records processed: 1", "Records saved or found valid: 0", "Records not saved: 1"],
    ),
    Example(
        "Loader 3.3.1 -@", loading("-@loadoptions.txt", NUMBERED[:3], titles, files={"loadoptions.txt": b"-S3"}), ["3"]
    ),
    Example(
        "Loader 3.3.1 the file comes first",
        loading("-@loadoptions.txt -s1", [OWLS], titles, files={"loadoptions.txt": b"-s0"}),
        ["Owls"],
        "`-@` against other options (Loader 2.5.1, 3.3.1)",
    ),
    Example(
        "Loader 3.3.2 -c5",
        loading(
            "-c5",
            [subject("Owls", "450 ## $a Strigiformes")],
            fields("450"),
            having=[subject("Owls", "450 ## $a Hoots")],
        ),
        ["450 ## $a Strigiformes", "450 ## $a Hoots"],
    ),
    Example(
        "Loader 3.3.3 -C0",
        loading(
            "-C0",
            [bib("Owls", "001 1", "005 19990101000000.0", "500 ## $a Older")],
            fields("500"),
            having=[bib("Owls", "001 1", "005 20200101000000.0")],
        ),
        ["500 ## $a Older"],
    ),
    Example("Loader 3.3.4 -90", loading("-90", [bib("Owls", "999 ## $a LOADOPT $s 0")], titles), ["Owls"]),
    Example(
        "Loader 3.3.4 default",
        loading("", [bib("Owls", "999 ## $a LOADOPT $s 0")], titles),
        ["Owls"],
        "`-9` default (Loader 3.3.4, appendix A)",
    ),
    Example("Loader 3.3.5 -b3", loading("-b3", [OWLS], both(titles, says("on HOLD"))), ([], True)),
    Example("Loader 3.3.6 -d10", loading("-d10", raw((b"245", b"00\x1faCaf\xe2e"), coding=b" "), titles), ["Café"]),
    Example("Loader 3.3.7 -O0", loading("-O0", [leading(OWLS, 5, "d")], titles, having=[OWLS]), ["Owls"]),
    Example("Loader 3.3.8 -S50", loading("-S50", NUMBERED, titles), span(50, 210)),
    Example("Loader 3.3.8 -S100E200", loading("-S100E200", NUMBERED, titles), span(100, 200)),
    Example("Loader 3.3.8 -S100L50", loading("-S100L50", NUMBERED, titles), span(100, 149)),
    *(Example(f"Loader 3.3.9 {word}", loading(word, [], says("--create-sort-tag")), True) for word in ("--help", "-?")),
    Example(
        "Loader 3.3.12 -s2", loading("-x020{1} -s2", [OWLS], both(titles, says("1 in error")), status=3), ([], True)
    ),
    Example("Loader 3.3.14 -l1", loading("-l1", [bib("Owls", FIXED)], fields("008")), [FIXED]),
    Example("Loader 3.3.15 -X101", loading("-X101", b"1\n", titles, having=[OWLS, bib("Larks")]), ["Larks"]),
    Example("Loader 3.3.16 -UDR", loading("-UDR", [OWLS], fields("049")), ["049 ## $a DR"]),
    Example("Loader 3.3.17 -f1", loading("-f1", [OWLS], titles), ["Owls"], BY_FRBR),
    Example(
        "Loader 3.3.18 -31",
        loading("-31", [bib("Owls $c by Ann Lee", "100 1# $a Lee, Ann", "250 ## $a 2nd ed.")], fields("035")),
        ["035 ## $a (TMUA)leeannowls2nded"],
    ),
    Example("Loader 3.3.19 -h1", loading("-h1", [OWLS], titles, status=REFUSED), [], BY_FRBR),
    Example("Loader 3.3.20 -v1", loading("-v1", [OWLS], both(titles, log_suffixes)), ([], [".errv", ".logv"])),
    Example(
        "Loader 3.3.29 -G1",
        loading("-G1", [subject("Owls"), subject("Larks")], fields("150"), having=[bib("A", "650 #0 $a Owls")]),
        ["150 ## $a Owls"],
    ),
    Example(
        "Loader 3.3.30 -H1",
        loading("-H1", [authority("100 1# $a Lee")], lambda _: records.get(1).control("008")[14:17]),
        "bab",
    ),
    Example(
        "Loader 3.3.31 -t1",
        loading(
            "-t1",
            [subject("Owls")],
            fields("450"),
            having=[subject("Owls", "450 ## $a Hoots", "450 ## $a Ours $5 local")],
        ),
        ["450 ## $a Ours $5 local"],
    ),
    Example(
        "Loader 3.3.32 -R1",
        loading("-R1", [subject("Owls", "001 sh85096271")], fields("010")),
        ["010 ## $a sh85096271"],
    ),
    Example(
        "Loader 3.3.33 -N1",
        loading(
            "-c3 -N1",
            [subject("Birds")],
            fields("150"),
            having=[subject("Birds"), subject("Owls", "550 ## $a Birds")],
            status=3,
        ),
        ["150 ## $a Birds", "150 ## $a Owls"],
    ),
    Example(
        "Loader 3.3.34 -o0",
        loading("-o0", [patron("P1", "Li", "042 ## $a 201301301735")], fields("042")),
        ["042 ## $a 201301301735"],
    ),
    Example(
        "Loader 3.3.34 -o1",
        loading(
            "-o1",
            [patron("P1", "Li", "042 ## $a 013120131735", "247 ## $a 10000 $b 013120131735")],
            fields("042", "247"),
        ),
        ["042 ## $a 201301311735", "247 ## $a 10000 $b 201301311735"],
    ),
    Example(
        "Loader 3.3.35 -I2",
        loading(
            "-I2",
            [
                patron("P1", "Li", "005 19990101000000.0", "500 ## $a Older"),
                patron("P2", "Wu", "005 20210101000000.0", "500 ## $a Later"),
            ],
            fields("500"),
            having=[patron(card, name, "005 20200101000000.0") for card, name in (("P1", "Li"), ("P2", "Wu"))],
        ),
        ["500 ## $a Later"],
    ),
    Example(
        "Loader 3.3.36 -J",
        loading("-J200412312359", [patron("P1", "Li"), patron("P2", "Wu", "042 ## $b 203001010000")], fields("042")),
        ["042 ## $b 200412312359", "042 ## $b 203001010000"],
    ),
    Example(
        "Loader 3.3.37 -K", loading("-K201812312359", [patron("P1", "Li")], fields("042")), ["042 ## $c 201812312359"]
    ),
    Example("Loader 3.3.38 -P1", loading("-P1", [patron("P1", "Li")], fields(), status=REFUSED), [], BY_FRBR),
    Example(
        "Loader 3.3.39 -T1",
        loading("-T1", [patron("P1", "Li", "042 ## $a 199901010000 $b 199902010000")], days_valid),
        (True, True),
    ),
    Example("Loader 3.3.40 -u1", loading("-u1", [OWLS], titles, status=REFUSED), [], BY_FRBR),
    Example(
        "Loader 3.3.43 -E1",
        loading(
            "-E1",
            [subject("Strigidae", "010 ## $a sh85000002", "450 ## $a Owls")],
            fields("150", "650"),
            having=[subject("Owls"), bib("A", "650 #0 $a Owls")],
        ),
        ["150 ## $a Strigidae", "650 #0 $a Strigidae"],
    ),
    Example(
        "Loader 3.3.44 and 4.2.2 -81",
        loading(
            "-81",
            [
                bib(
                    "Mir $6 880-01",
                    "260 ## $6 880-02 $a Moskva",
                    "880 00 $6 245-01 $a Мир",
                    "880 ## $6 260-02 $a Москва",
                )
            ],
            fields(),
        ),
        ["245 00 $a Мир", "260 ## $a Москва", "921 1# $6 245 $a Mir", "921 1# $6 260 $a Moskva"],
    ),
    Example(
        "Loader 3.3.45 -Y1",
        loading("-Y1", UNIMARC + iso(OWLS), lambda _: [format_of(one) for _, one in records.every(None)], status=3),
        ["unimarc"],
    ),
    Example(
        "Loader 3.4.1 --failed-delete-record-file",
        loading(
            "--failed-delete-record-file failed.mrc",
            [subject("Owls", status="d"), subject("Larks", status="d")],
            lambda _: [one.values("150", "a") for one in read(Path("failed.mrc"))],
            having=[subject("Owls"), subject("Larks"), bib("A", "650 #0 $a Owls")],
            status=3,
        ),
        [["Owls"]],
    ),
    Example(
        "Loader 3.4.2 --create-sort-tag",
        loading(
            "--create-sort-tag",
            [bib("Owls", FIXED, "650 #0 $a Owls", "650 #0 $a Birds"), bib("Larks", "999 ## $a VTLSSORT2450")],
            fields("999"),
        ),
        ["999 ## $a VTLSSORT0080*2450*6500*6501*9990", "999 ## $a VTLSSORT2450"],
    ),
    Example(
        "Loader 3.4.3 --input-file", loading("--input-file in.mrc", [], titles, files={"in.mrc": iso(OWLS)}), ["Owls"]
    ),
    Example("Loader 3.4.4 MARCXML", loading("--xml-element-name record", written([OWLS], "marcxml"), titles), ["Owls"]),
    Example("Loader 3.4.5 MODS", loading("--xml-element-name mods --xml-format MODS", MODS, titles), ["Owls"]),
    *(
        Example(
            f"Loader {section} {option}", reindexing(option), (True, []), "`--AAP-only-indexing` and its two fellows"
        )
        for section, option in (
            ("3.4.6", "--AAP-only-indexing"),
            ("3.4.7", "--UserHeading-only-indexing"),
            ("3.4.8", "--SubjectHeading-only-indexing"),
        )
    ),
    Example(
        "Loader 3.4.9 --NoFRBRSubjectIndexing", loading("--NoFRBRSubjectIndexing", [OWLS], titles), ["Owls"], BY_FRBR
    ),
    *(
        Example(
            f"Loader {section} {option}",
            loading(
                option,
                incoming,
                both(lambda _: records.count(None), lambda _: found("owls"), says(f"{option} changes nothing")),
            ),
            (len(incoming), [1], True),
            BY_SWITCHES,
        )
        for section, option, incoming in (
            ("3.4.10", "--indexing-disabled", [OWLS]),
            ("3.4.11", "--no-location-filter", [OWLS]),
            ("3.4.12", "--no-patron-indexing", [OWLS, patron("P1", "Li")]),
            ("3.4.13", "--no-holdings-indexing", [OWLS, holdings("004 1", "852 ## $b 10000")]),
        )
    ),
    Example(
        "Loader 3.4.14 --mask-records",
        loading("--mask-records", [OWLS], both(titles, lambda _: found("owls"))),
        (["Owls"], []),
    ),
    Example(
        "Loader 3.4.15 --use-incoming-039-tag",
        loading("--use-incoming-039-tag", [bib("Owls", "039 #9 $a 201301301735 $y 200412312359")], fields("039")),
        ["039 #9 $a 201301301735 $y 200412312359"],
    ),
    Example(
        "Loader 3.4.16 --always-auto-generate-035-tag",
        loading("--always-auto-generate-035-tag", [subject("Owls", "001 7", "003 X", "035 ## $a (Y)8")], fields("035")),
        ["035 ## $a (Y)8", "035 ## $a (X)7"],
    ),
    Example(
        "Loader 3.4.17 --prevent-authority-4xx-conflicts",
        loading(
            "--prevent-authority-4xx-conflicts (DE-588)",
            [subject("Eulen", "035 ## $a (X)1", "035 ## $a (DE-588)2", "450 ## $a Kauz")],
            fields("450"),
            having=[
                subject("Sonderling", "035 ## $a (DE-588)3", "450 ## $a Kauz"),
                subject("Narr", "035 ## $a (X)4", "450 ## $a Kauz"),
            ],
        ),
        ["450 ## $a Kauz $z (DE-588)3", "450 ## $a Kauz", "450 ## $a Kauz $z (DE-588)2"],
    ),
    Example("Loader A -c0", loading("-c0", [OWLS], both(titles, says("1 cancelled"))), ([], True)),
    Example(
        "Loader A $@ loadopts.txt",
        loading(
            "-91", [bib("Owls", "999 ## $a LOADOPT $@ loadopts.txt")], titles, files={"loadopts.txt": b"-l1"}, status=3
        ),
        [],
        "`-9` default (Loader 3.3.4, appendix A)",
    ),
]
