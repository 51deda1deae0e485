"""An RDA record from plain answers, for somebody who knows no MARC."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from backoffice.errors import FieldError
from backoffice.marc.dictionary import lookup
from backoffice.marc.identifiers import numbers
from backoffice.marc.new_records import completion, templates
from backoffice.marc.notation import tagged
from backoffice.marc.record import Field, Record, Subfield
from backoffice.text import capitalized


class GuidedMedium(NamedTuple):
    """A kind of thing that the guided form catalogs, with its questions."""

    template: str
    questions: dict[str, str]  # Their labels, in the order that they are asked.
    role: str  # Of the people who are asked for first.
    credit: str  # What stands before their names in the statement of responsibility.


_SHARED = {
    "publisher": "Publisher", "place": "Town of publisher", "year": "Year", "language": "Language",
    "series": "Series", "number": "Number in series", "summary": "Summary", "subjects": "Subjects",
}  # fmt: skip
_TITLE = {"title": "Title", "subtitle": "Subtitle"}
MEDIA = {
    "book": GuidedMedium(
        "Book",
        {"code": "ISBN", **_TITLE, "names": "Authors", "others": "Illustrators", "edition": "Edition", "kind": "It is"}
        | {"length": "Pages", "pictures": "Has pictures", "height": "Height in cm", **_SHARED},
        role="author",
        credit="",
    ),
    "DVD": GuidedMedium(
        "Video",
        {"code": "Number under its bars", **_TITLE, "names": "Directors", "others": "Cast", "discs": "Discs"}
        | {"length": "Minutes", **_SHARED, "publisher": "Studio"},
        role="film director",
        credit="directed by ",
    ),
    "CD": GuidedMedium(
        "Sound",
        {"code": "Number under its bars", **_TITLE, "names": "Performers", "discs": "Discs", "length": "Minutes"}
        | {**_SHARED, "publisher": "Label", "tracks": "Tracks"},
        role="performer",
        credit="",
    ),
}
KINDS = {"nonfiction": "Non-fiction", "fiction": "Fiction", "biography": "The life of one person"}
_FORMS = ("Fiction", "Drama", "Poetry", "Biography", "Juvenile fiction", "Juvenile literature", "Guidebooks")
_TECHNICAL = {
    "DVD": ("344 ## $a digital $b optical", "347 ## $a video file $b DVD video"),
    "CD": ("344 ## $a digital $b optical", "347 ## $a audio file $b CD audio"),
}
_PARTICLES = ("van", "von", "de", "du", "le", "la", "del", "der", "di")
_BODY = re.compile(
    r"(?i)^the |\b(?:band|orchestra|choir|quartet|trio|ensemble|society|association|museum|inc|ltd|council|institute"
    r"|university|library|company|department|foundation|committee|commission)\b"
)


def listed(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"[;\n]", text) if part.strip()]


def _name_and_suffix(name: str) -> tuple[str, str]:
    match = re.fullmatch(
        r"(.+\S),? ([JS]r)\.?|(.+ .*\S),? (I{2,3}|IV)", name.replace(", Jr", " Jr").replace(", Sr", " Sr")
    )
    if not match:
        return name, ""
    return (match[1], f"{match[2]}.") if match[1] else (match[3].rstrip(","), match[4])


def _inverted(name: str) -> str:
    words = name.split()
    if "," in name or len(words) < 2:
        return name
    at = next((at for at in range(1, len(words) - 1) if words[at].lower() in _PARTICLES), len(words) - 1)
    return f"{' '.join(words[at:])}, {' '.join(words[:at])}"


def _in_direct_order(typed: str) -> str:
    name, suffix = _name_and_suffix(typed)
    surname, _, rest = name.partition(",")
    return ", ".join(filter(None, [f"{rest.strip()} {surname}".strip(), suffix]))


def name_field(block: str, typed: str, role: str) -> Field:
    """Make the field for a person or a body, in the block of tags that starts with this digit."""
    if _BODY.search(typed) and "," not in typed:
        return Field.of(f"{block}10", "2 ", [("a", capitalized(re.sub("(?i)^the ", "", typed))), ("e", role)])
    name, suffix = _name_and_suffix(typed)
    heading = _inverted(name)
    return Field.of(f"{block}00", "1 " if "," in heading else "0 ", [("a", heading), ("c", suffix), ("e", role)])


def as_filed(names: str) -> list[str]:
    """Return each of the typed names as its heading will have it."""
    return [name_field("7", name, "").value("a") for name in listed(names)]


def _whole_number(answers: Mapping[str, str], name: str) -> str:
    """Read an answer as a whole number, or raise a FieldError."""
    text = answers.get(name, "")
    match = re.fullmatch(r"(?P<number>(?:[ivxl]+, ?)?[1-9][0-9]{0,3})(?P<part>[.,][0-9]+)? ?[a-z. ]*", text)
    if text and not match:
        raise FieldError(name, "Type a number, or nothing.")
    if match and match["part"] and match["number"].isdigit() and match["part"].strip(".,0"):
        return str(int(match["number"]) + 1)  # A height is rounded up.
    return match["number"] if match else ""


def standard_number(code: str, medium: str) -> Iterator[Field]:
    """Yield the 020 or 024 for a typed ISBN, UPC or EAN."""
    if not code:
        return
    digits = re.sub(r"[ -]", "", code).upper()
    if len(digits) == 10 or digits.startswith(("978", "979")):
        if not numbers.is_valid_isbn(digits):
            raise FieldError("code", f"{code} is not a valid ISBN. Look for a slip, or leave it out.")
        yield Field.of("020", "  ", [("a", digits)])
    elif medium == "book":
        raise FieldError("code", "Type the 10 or 13 figures of the ISBN, or leave it out.")
    elif not re.fullmatch("[0-9]{12,13}", digits):
        raise FieldError("code", "Type all its 12 or 13 figures, or leave it out.")
    else:
        is_upc = len(digits) == 12
        yield Field.of("024", "1 " if is_upc else "3 ", [("a", digits)])


def _extent(medium: str, answers: Mapping[str, str]) -> list[Subfield]:
    length, discs, height = (_whole_number(answers, name) for name in ("length", "discs", "height"))
    if medium == "book":
        pictures = "illustrations" if answers.get("pictures") else ""
        return [("a", f"{length} pages" if length else "1 volume"), ("b", pictures), ("c", height and f"{height} cm")]
    noun, details = "audio disc", "CD audio"
    if medium == "DVD":
        noun, details = "videodisc", "sound, color"
    extent = f"{discs or 1} {noun}"
    if discs not in ("", "1"):
        extent += "s"
    if length:
        extent += f" ({length} min.)"
    return [("a", extent), ("b", details), ("c", "4 3/4 in.")]


def _names_and_title(medium: str, answers: Mapping[str, str]) -> Iterator[Field]:
    """Yield an entry for each person or body, and the 245 that credits them."""
    names, others = listed(answers["names"]), listed(answers.get("others", ""))
    credits = []
    if names:
        credits.append(MEDIA[medium].credit + ", ".join(map(_in_direct_order, names)))
    if others and medium == "book":
        credits.append(f"illustrated by {', '.join(map(_in_direct_order, others))}")
    elif others:
        yield Field.of("511", "1 ", [("a", ", ".join(map(_in_direct_order, others)))])
    for at, name in enumerate(names):  # A film is entered under its title.
        yield name_field("7" if at or medium == "DVD" else "1", name, MEDIA[medium].role)
    yield from (name_field("7", name, "illustrator" if medium == "book" else "actor") for name in others)
    yield Field.of("245", "00", [("a", answers["title"]), ("b", answers["subtitle"]), ("c", " ; ".join(credits))])


def _described(medium: str, answers: Mapping[str, str]) -> Iterator[Field]:
    """Yield the fields that describe the publication. Some may be empty."""
    year = answers["year"]
    if not re.fullmatch(r"(?:[c©℗p]? ?[12][0-9]{3})?", year):
        raise FieldError("year", "Type the year in four figures, or nothing if it has none.")
    if year and not year.isdigit():  # A copyright date stands in for that of publication.
        yield Field.of("264", " 4", [("c", f"©{year[-4:]}")])
        year = f"[{year[-4:]}]"
    yield from _names_and_title(medium, answers)
    edition = re.sub(r"(?i)^(\w+(?:st|nd|rd|th)|revised|new)$", r"\1 edition", answers.get("edition", ""))
    yield Field.of("250", "  ", [("a", edition)])
    imprint = [
        ("a", answers["place"] or "[Place of publication not identified]"),
        ("b", answers["publisher"] or "[publisher not identified]"),
        ("c", year or "[date of publication not identified]"),
    ]
    yield Field.of("264", " 1", imprint)
    yield Field.of("300", "  ", _extent(medium, answers))
    if answers["series"]:
        yield Field.of("490", "0 ", [("a", answers["series"]), ("v", answers["number"])])
    yield Field.of("505", "0 ", [("a", " -- ".join(listed(answers.get("tracks", ""))))])
    yield Field.of("520", "  ", [("a", " ".join(answers["summary"].split()))])
    yield from (tagged.parse_field(line, "$") for line in _TECHNICAL.get(medium, ()))
    yield Field.of("538", "  ", [("a", "DVD" if medium == "DVD" else "")])
    yield Field.of("082", "04", [("a", answers.get("dewey", ""))])


def subject_fields(answers: Mapping[str, str]) -> Iterator[Field]:
    """Yield a field for each subject. The first subject of a biography is a person."""
    for at, subject in enumerate(listed(answers["subjects"])):
        if at == 0 and answers.get("kind") == "biography":
            person = name_field("6", subject, "")
            yield Field(person.tag, f"{person.data[0]}4{person.data[2:]}")
        else:
            first, *parts = (capitalized(part.strip()) for part in subject.split("--"))
            yield Field.of("650", " 4", [("a", first), *(("v" if part in _FORMS else "x", part) for part in parts)])


def bib(medium: str, given: Mapping[str, object], *, symbol: str) -> Record:
    """Make a bib from the answers. Subjects are entered as uncontrolled, since nobody has looked them up."""
    answers = {name: str(given.get(name) or "").strip() for name in (*MEDIA[medium].questions, "dewey")}
    if not answers["title"]:
        raise FieldError("title", "Type the title.")
    language = lookup.language_code(answers["language"] or "English")
    if not language:
        raise FieldError("language", f"{answers['language']} is not in the list of languages. F2 shows it.")
    template = templates.standard(MEDIA[medium].template)
    fixed = template.control("008")
    coded = {"fiction": "1 ", "biography": "0b"}.get(answers.get("kind", ""), fixed[33:35])
    dates = fixed[6:15] if answers["year"] else "nuuuuuuuu"
    fields = [
        *template.select("007", "040", "336", "337", "338"),
        Field("008", f"{fixed[:6]}{dates}{fixed[15:33]}{coded}{language}{fixed[38:]}"),
        *standard_number(answers["code"], medium),
        *_described(medium, answers),
        *subject_fields(answers),
    ]
    record = completion.cataloged_by(
        template.with_fields(sorted(fields, key=lambda field: (field.tag, field.tag == "264" and field.data[1]))),
        symbol,
    )
    filled = templates.filled_in(record)
    return completion.in_full(
        filled.with_fields(field for field in filled.fields if field.is_control or field.subfields)
    )
