"""The examples of UNIMARC/Authorities, and its table of the bib fields that each heading controls."""

from functools import partial

from backoffice.marc.record import Field, Record
from manuals.asking import browse, newest, take
from manuals.example import Example

GENERAL = "100 ##$a20010125aengy50      ba0"


def written(line):
    """As the manual writes a field: 200 #1$aJapp,$bAlexander H."""
    tag, data = line[:3], line[4:]
    return Field(tag, data if tag < "010" else data.replace("#", " ").replace("$", "\x1f"))


def entry(*lines, kind="x"):
    own = lines if any(line.startswith("100") for line in lines) else sorted([GENERAL, *lines], key=lambda one: one[:3])
    return Record.of(f"00000n{kind}   2200000   450 ", map(written, own))


def unimarc_bib(*lines):
    lines = ["100 ##$a20010125d2001    k  y0engy50      ba", "200 1#$aA book", *lines]
    return Record.of("00000nam  2200000   450 ", map(written, lines))


def browsed(*marc, index="author"):
    def run(cli):
        assert set(take(cli, *marc)) == {"DONE"}
        return browse(cli, index)

    return run


def displayed(marc, cli):
    take(cli, marc)
    return [line[14:] for line in cli("search", "1", "--by", "authority", "--full").out.splitlines()[2:] if line]


def linked_bibs(heading, lines, cli):
    take(cli, entry(heading), unimarc_bib(*lines))
    return cli("search", "1", "--by", "authority", "--full").out.splitlines()[0].rpartition("   ")[2]


def established(line, tag, cli):
    take(cli, unimarc_bib(line))
    spaced = line[:6] + "".join(f" ${part[0]} {part[1:]}" for part in line.split("$")[1:])
    cli("heading", "establish", spaced, "--format", "unimarc", "--update")
    return [one.subfields for one in newest().select(tag)]


PITTSBURGH = entry(
    "210 02$aPittsburgh Research Center",
    "410 01$aUnited States.$bBureau of Mines.$bPittsburgh Mining and Safety Research Center",
    "510 02$5a$aPittsburgh Mining and Safety Research Center",
)
BUREAU = "United States. Bureau of Mines. Pittsburgh Mining and Safety Research Center"
JAPP = [
    entry(
        "200 #1$aJapp,$bAlexander H.",
        "305 0#$aFor works of this author written under pseudonyms, see also$bGray, E. Condor$aand$bPage, H.A.",
    ),
    entry("200 #1$aGray,$bE. Condor", "500 #1$5z0$aJapp,$bAlexander H."),
    entry("200 #1$aPage,$bH.A.", "500 #1$5z0$aJapp,$bAlexander H."),
]
KACEW = [
    entry("200 #1$aKacew$bRomain", "310 0#$aÉcrit sous deux pseudonymes$bAjar, Émile)$bGary, Romain", kind="y"),
    entry("200 #1$aAjar$bÉmile", "400 #1$5z0$aKacew$bRomain"),
    entry("200 #1$aGary$bRomain", "400 #1$5z0$aKacew$bRomain"),
]
PROCEEDINGS = (
    "Conference proceedings are entered under the name of the conference, etc., or the title of the publication if "
    "the conference, etc., lacks a name. Thus, see also: Symposium..., Workshop..., etc.,"
)
ENGLISH, FRENCH = "National Library of Canada", "Bibliothèque nationale du Canada"
CANADA = [
    entry("001 12345", f"210 02$a{ENGLISH}", f"710 02$367890$8frefre$a{FRENCH}"),
    entry("001 67890", f"210 02$a{FRENCH}", f"710 02$312345$8engeng$a{ENGLISH}"),
]
SWEDEN = entry(
    "100 ##$aYYYYMMDDaswey0103####ba0",
    "215 ##$8sweswe$aSverige",
    "415 ##$8sweeng$aSweden",
    "415 ##$8swerus$aShvetsiia",
    "415 ##$8swefre$aSuède",
)
LATIN, CYRILLIC = "$aGlinka,$bMikhail Ivanovich", "$aГлинка,$bМихаил Иванович"
GLINKA, IN_CYRILLIC = "Glinka, Mikhail Ivanovich", "Глинка, Михаил Иванович"
IN_ONE_RECORD = entry(
    "001 82-6290",
    "100 ##$aYYYYMMDDaengy03####ba0",
    f"200 #1$7ba0yba0a$8engrus{LATIN}",
    f"200 #1$7ba0yca0y$8engrus{CYRILLIC}",
)
STATES = "Соединенные Штаты"
UNITED_STATES = [
    entry(
        "100 ##$aYYYYMMDDaengy03######ba0",
        "215 ##$aUnited States",
        "415 ##$aUSA",
        f"715 ##$7ca0yca0y$8rusrus$a{STATES}",
    ),
    entry(
        "100 ##$aYYYYMMDDarusy0r######ca0",
        f"215 ##$a{STATES}",
        "415 ##$aСША",
        "715 ##$7ba0yba0y$8engeng$aUnited States",
    ),
]
IN_TWO_RECORDS = [
    entry(
        "001 82-6290",
        "100 ##$aYYYYMMDDaengy03####ba0",
        f"200 #1$7ba0yba0a$8engrus{LATIN}",
        f"700 #1$382-3498$7ca0yca0y$8rusrus{CYRILLIC}",
    ),
    entry(
        "001 82-3498",
        "100 ##$aYYYYMMDDarusy02####ca0",
        f"200 #1{CYRILLIC}",
        f"700 #1$382-6290$7ba0aba0a$8engrus{LATIN}",
    ),
]

PERSON, BODY, PLACE, FAMILY = "#1$aGary$bRomain", "02$aUnesco", "01$aFrance", "##$aBach"
TITLE, WORKS = "$150010$aChien blanc", "$15010#$aWorks"
WORK, COLLECTED = f"240 ##$1200{PERSON}$1230##$aChien blanc", f"245 ##$1200{PERSON}$12350#$aWorks"
# Each heading, and the ways in which a bib can use it.
USES = {
    f"200 {PERSON}": [
        *(f"{tag} {PERSON}" for tag in (700, 701, 702, 600)),
        f"461 #0$12001#$aSet$1701{PERSON}",
        f"604 ##$1700{PERSON}{TITLE}",
    ],
    f"210 {BODY}": [
        *(f"{tag} {BODY}" for tag in (710, 711, 712, 601)),
        f"410 #0$12001#$aSet$1710{BODY}",
        f"604 ##$1710{BODY}{TITLE}",
    ],
    "215 ##$aFrance": [
        *(f"{tag} {PLACE}" for tag in (710, 711, 712, 601)),
        "607 ##$aFrance",
        f"461 #0$1710{PLACE}",
        f"604 ##$1710{PLACE}{TITLE}",
    ],
    f"220 {FAMILY}": [
        *(f"{tag} {FAMILY}" for tag in (720, 721, 722, 602)),
        f"461 #0$1720{FAMILY}",
        f"604 ##$1720{FAMILY}{TITLE}",
    ],
    "230 ##$aChien blanc": ["500 10$aChien blanc", f"454 #0{TITLE}", "605 ##$aChien blanc"],
    WORK: [f"454 #0{TITLE}$1700{PERSON}", f"604 ##$1700{PERSON}{TITLE}", f"500 10$aChien blanc; 700 {PERSON}"],
    COLLECTED: [f"461 #0{WORKS}$1700{PERSON}", f"604 ##$1700{PERSON}{WORKS}", f"501 0#$aWorks; 700 {PERSON}"],
    "250 ##$aDogs": ["606 ##$aDogs"],
    "260 ##$aFrance$dParis": ["620 ##$aFrance$dParis"],
    "280 ##$aNovels": ["608 ##$aNovels"],
}
# The Reference manual's 13.2: a bib's field, and the tag of the authority that is made from it.
MADE = {
    f"700 {PERSON}": "200", f"710 {BODY}": "210", "607 ##$aFrance": "215", f"720 {FAMILY}": "220",
    "500 10$aChien blanc": "230", "606 ##$aDogs": "250", "620 ##$aFrance$dParis": "260", "608 ##$aNovels": "280",
}  # fmt: skip

EXAMPLES = [
    Example(
        "UNIMARC/A 8, tracings",
        browsed(PITTSBURGH),
        [
            "Pittsburgh Mining and Safety Research Center  >> see also later heading: Pittsburgh Research Center",
            "Pittsburgh Research Center",
            f"{BUREAU}  > see: Pittsburgh Research Center",
        ],
    ),
    Example(
        "UNIMARC/A 11, an authority entry",
        partial(displayed, PITTSBURGH),
        ["Pittsburgh Research Center", f"< {BUREAU}", "<< Pittsburgh Mining and Safety Research Center"],
    ),
    Example(
        "UNIMARC/A 8, a 305",
        browsed(*JAPP),
        [
            "Gray, E. Condor",
            "Japp, Alexander H.",
            "Japp, Alexander H.  >> For works of this author written under pseudonyms, see also "
            "Gray, E. Condor and Page, H.A.",
            "Page, H.A.",
        ],
    ),
    Example(
        "UNIMARC/A 8, a 310",
        browsed(*KACEW),
        [
            "Ajar, Émile",
            "Gary, Romain",
            "Kacew, Romain",
            "Kacew, Romain  > Écrit sous deux pseudonymes Ajar, Émile) Gary, Romain",
        ],
    ),
    Example(
        "UNIMARC/A 8, a 320",
        browsed(entry("210 12$aConference...", f"320 ##$a{PROCEEDINGS}", kind="z")),
        ["Conference...", f"Conference...  note: {PROCEEDINGS}"],
    ),
    Example(
        "UNIMARC/A 8, parallel data, option 1",
        browsed(*CANADA),
        [f"{FRENCH}  > see: {ENGLISH}", FRENCH, ENGLISH, f"{ENGLISH}  > see: {FRENCH}"],
    ),
    Example(
        "UNIMARC/A 8, parallel data, option 2",
        browsed(SWEDEN, index="subject"),
        ["Shvetsiia  > see: Sverige", "Suède  > see: Sverige", "Sverige", "Sweden  > see: Sverige"],
    ),
    Example(
        "UNIMARC/A 8, a base heading",
        browsed(entry("200 #1$aNicolini da Sabbio$bDomenico$cimprimeur-libraire$f15-- to 160-?")),
        ["Nicolini da Sabbio, Domenico imprimeur-libraire 15-- to 160-?"],
    ),
    Example("UNIMARC/A 8, scripts in one record", browsed(IN_ONE_RECORD), [GLINKA, IN_CYRILLIC]),
    Example(
        "UNIMARC/A 8, scripts, EX 1",
        browsed(*UNITED_STATES, index="subject"),
        [
            "United States",
            f"United States  > see: {STATES}",
            "USA  > see: United States",
            f"{STATES}  > see: United States",
            STATES,
            f"США  > see: {STATES}",
        ],
    ),
    Example(
        "UNIMARC/A 8, scripts, EX 2",
        browsed(*IN_TWO_RECORDS),
        [GLINKA, f"{GLINKA}  > see: {IN_CYRILLIC}", f"{IN_CYRILLIC}  > see: {GLINKA}", IN_CYRILLIC],
    ),
    *(
        Example(f"UNIMARC/A 10, {heading[:3]} in {use}", partial(linked_bibs, heading, use.split("; ")), "1 linked bib")
        for heading, uses in USES.items()
        for use in uses
    ),
    *(
        Example(f"Reference 13.2, {line[:3]}", partial(established, line, tag), [written(line).subfields])
        for line, tag in MADE.items()
    ),
]
