"""Every option of the loader: its spelling, what its values mean, and those that are refused."""

from typing import NamedTuple

_NO_YES = {"0": "no", "1": "yes"}


class Option(NamedTuple):
    label: str
    usual: str = ""
    choices: dict[str, str] | None = None
    form: str = ".+"  # What a value looks like, if there are no choices. An option with no value has "".
    example: str = ""


OPTIONS = {
    "-c": Option(
        "What to load",
        "2",
        {
            "2": "records",
            "10": "records, and the items in their 949s",
            "12": "only the items in the bibs' 949s",
            "16": "as 10; equally full records are not duplicates",
            "3": "nothing: delete the records that match",
            "1": "holdings records",
            "11": "holdings records, and the items in their 949s",
            "22": "only the items in the holdings records' 949s",
            "5": "authority records, merged with those that match",
            "6": "authority records, overriding 1XX/4XX conflicts",
        },
    ),
    "-s": Option("If nothing matches", "1", {"1": "add the record", "0": "do not load it", "2": "load it as ERROR"}),
    "--overlay-doubtful": Option("Act on doubtful matches too", form=""),
    "-O": Option(
        "Leader/05 d",
        "1",
        {"1": "deletes the record that it matches", "0": "is ignored", "2": "deletes; x is not loaded"},
    ),
    "-C": Option("Skip records with an older 005", "0", _NO_YES),
    "-l": Option("008 date entered", "0", {"0": "becomes today", "1": "is kept"}),
    "-b": Option("Record state", "0", form=r"\d+", example="0 files at once; any other leaves the batch on HOLD"),
    "-v": Option("Validation", "0", {"0": "validate and save", "1": "validate only", "2": "save, without warnings"}),
    "-d": Option("Character set", example="a number or a name; none detects it"),
    "-Y": Option("MARC format", "", {"": "detected", "0": "MARC 21", "1": "UNIMARC"}),
    "-S": Option("Range of records", form=r"\d+(E\d+)?(L\d+)?", example="50, 100E200 or 100L50"),
    "-9": Option("Obey 999 LOADOPT", "0", _NO_YES),
    "--task-list": Option("Task list", example="its changes are made before matching"),
    "-U": Option("Library symbol", example="it is added to each bib, in 049"),
    "-3": Option("Special 035", "0", {"0": "none", "1": "TMUA", "2": "UCL", "3": "NLW", "4": "BRO"}),
    "-8": Option("Move 880s to their own tags", "0", _NO_YES),
    "-w": Option("Source name", example="it is stored in 039 $w"),
    "--mask-records": Option("Keep the bibs out of searches", form=""),
    "--holdings-profile": Option(
        "Holdings profile", form=r"\d{1,9}", example="its number; it makes items after filing"
    ),
    "-h": Option("Make 949s", "0", {"0": "no", "2": "from the 852s"}),
    "-L": Option("949 needs $A VIRTUAITEM", "1", {"1": "yes", "0": "no"}),
    "-k": Option(
        "Skip items where the bib has some", "0", {"0": "no", "1": "at that location", "2": "at that location"}
    ),
    "-z": Option("Load 949s that have a $z", "0", _NO_YES),
    "-B": Option("Default location", form=r"\d{1,9}", example="its number in the table"),
    "-D": Option("Default circulation class", form=r"\d{1,9}", example="its number in the table"),
    "-p": Option("Recode 949 subfields", form=r"(\w\w)+", example="pairs of codes, such as aAdD"),
    "-q": Option("Recode 949 call number subfields", form=r"(\w\w)+", example="pairs of codes, such as aAdD"),
    "-G": Option("Skip authorities that no bib uses", "0", _NO_YES),
    "-H": Option("Authorities are subjects only", "0", _NO_YES),
    "-t": Option("Keep an authority's own $5 fields", "0", _NO_YES),
    "-R": Option("Make an 010 whatever the 003", "0", _NO_YES),
    "-N": Option("Keep an authority that is a 5XX", "0", _NO_YES),
    "-E": Option("4XXs take over local headings", "0", _NO_YES),
    "--always-auto-generate-035-tag": Option("Give each authority a 035", form=""),
    "--prevent-authority-4xx-conflicts": Option(
        "Qualify 4XXs by the 035 of", example="a prefix such as (DE-588), or ANY"
    ),
    "-o": Option("Patron dates", "0", {"0": "YYYYMMDDHHMM", "1": "MMDDYYYYHHMM"}),
    "-I": Option("Skip patrons with an older 005", "0", {"0": "no", "2": "yes"}),
    "-J": Option("Default expiry of a patron", form=r"\d{12}", example="YYYYMMDDHHMM"),
    "-K": Option("Default deletion of a patron", form=r"\d{12}", example="twelve digits, as -o has them"),
    "-T": Option("Replace a patron's dates", "0", _NO_YES),
}
# These describe one run, and so have no place in a load profile.
OF_ONE_RUN = {
    "--input-file": Option("Input file"),
    "--log-dir": Option("Folder for the logs"),
    "--resume": Option("Batch to go on with", form=r"\d{1,9}"),
    "-m": Option("File of MARC numbers to merge"),
    "-X": Option("Delete by number", "", {"101": "bibs", "102": "authorities", "104": "holdings", "105": "patrons"}),
    "--failed-delete-record-file": Option("File for the records that could not be deleted"),
    "--xml-element-name": Option("XML element", "", {"record": "MARCXML", "mods": "MODS"}),
    "--xml-format": Option("XML format", "", {"MODS": "MODS", "MARCXML": "MARCXML"}),
    "--use-incoming-039-tag": Option("Keep the incoming 039, as is always done", form=""),
}
EVERY = OPTIONS | OF_ONE_RUN
SYNONYMS = {"--start": "-S"}
# What a record's own 999 LOADOPT may set. It can name no file, and nothing that concerns the run as a whole.
OF_A_RECORD = frozenset("csOClU38hLkzBDpqxrHtRoIJKT")

_INDEXING = "every record is indexed as it is filed"
# Each with why, and the value that asks for nothing and so is accepted.
REFUSED = {
    "-f": ("there are no FRBR records", "0"),
    "-u": ("there are no FRBR records", "0"),
    "--NoFRBRSubjectIndexing": ("there are no FRBR records", None),
    "-V": ("there are no orders", "0"),
    "-W": ("there are no orders", None),
    "-P": ("patrons have no passwords", "0"),
    "-c13": ("there is no serial check-in", None),
    "-c23": ("there is no serial check-in", None),
    "-h1": ("one college's 950 and 998 tags have no public description", None),
    "--AAP-only-indexing": (_INDEXING, None),
    "--UserHeading-only-indexing": (_INDEXING, None),
    "--SubjectHeading-only-indexing": (_INDEXING, None),
    "--indexing-disabled": (_INDEXING, None),
    "--no-location-filter": (_INDEXING, None),
    "--no-patron-indexing": (_INDEXING, None),
    "--no-holdings-indexing": (_INDEXING, None),
}

TEST_TAGS = {
    "001": "control number, or this catalog's own",
    "035": "system control number; also 001 with 003, and 019",
    "010": "LCCN",
    "020": "ISBN",
    "022": "ISSN",
    "024": "other standard identifier",
    "028": "publisher's number",
    "222": "key title",
    "1XX": "an authority's heading",
    "015": "a patron's bar code",
    "016": "a patron's alternate bar code",
    "MRG": "a pair in the file of -m",
}
ACTIONS = {
    "1": "replace the catalog's record",
    "0": "do not load the incoming record",
    "2": "load it as ERROR",
    "3": "delete the catalog's record",
    "4": "only add the library symbol to the catalog's record",
    "5": "replace if the incoming record is less full",
    "6": "replace if the incoming record is fuller",
}
