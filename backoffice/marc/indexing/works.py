"""Which work a bib is of. Editions and translations of one work have the same key."""

import re
from hashlib import blake2b

from backoffice.marc.indexing.titles import Title
from backoffice.marc.record import Field, Record
from backoffice.marc.text import filing_part, fold
from backoffice.marc.words import words
from backoffice.marc.words.equivalents import ARTICLES

_COLLECTIVE = re.compile(r"(?:works|poems|plays|short stories|novels|essays|selections|laws etc|treaties etc|songs)$")
_SHORTEST_WITH_NO_NAME = 4  # Words. A shorter title, such as Annual report, is many works'.


def _of_uniform_title(field: Field | None, *, nonfiling: str) -> str:
    """Return the words of a uniform title, without the language, the date and the version."""
    if field is None or _COLLECTIVE.match(fold(field.value("a"))) or field.value("k"):
        return ""
    return words.in_order(
        " ".join([filing_part(field.value("a"), nonfiling), *field.values("hi" if field.tag == "500" else "dmnpr")])
    )


def _marc21(record: Record) -> tuple[str, str, str]:
    """Return a bib's creator, its uniform or original title, and its title's parts."""
    name = record.first("100", "110", "111")
    uniform = record.first("240", "130")
    title = ""
    if uniform:
        title = _of_uniform_title(uniform, nonfiling=uniform.data[1 if uniform.tag == "240" else 0])
    if not title and (original := record.first("765")):
        title = words.in_order(original.value("t"))
    creator = ""
    if name:
        creator = " ".join(name.values("a" if name.tag == "100" else "abn"))
    own = record.first("245") or Field("245", "")
    return creator, title, " ".join(own.values("np")) or _number_in_own_series(record, own.value("a"))


def _number_in_own_series(record: Record, title: str) -> str:
    """Give the volume, where each of a series has only the series' title."""
    for series in record.select("490", "440", "830"):
        if series.value("v") and fold(series.value("a")) == fold(title):
            return "".join(re.findall(r"\d+", series.value("v"))[:1])
    return ""


def _unimarc(record: Record) -> tuple[str, str, str]:
    """Return a bib's creator, its uniform or original title, and its title's parts."""
    name = record.first("700", "710", "720")
    creator = " ".join(name.values("ab")) if name else ""
    title = _of_uniform_title(record.first("500"), nonfiling="0")
    if not title and (original := record.first("454")):
        title = words.in_order(original.value("t"))
    own = record.first("200") or Field("200", "")
    return creator, title, " ".join(own.values("hi"))


def key(record: Record, title_key: str, *, in_unimarc: bool, is_personal: bool) -> int | None:
    """Hash the creator with the uniform title, the original's or the bib's own. Return None if those say too little."""
    name, uniform, parts = _unimarc(record) if in_unimarc else _marc21(record)
    own = Title.of(title_key)
    title = uniform or f"{own.proper} {words.in_order(parts)}".strip()
    if not (uniform or is_personal):  # A body's reports, and what has no author, often differ only in their subtitles.
        title = f"{own.proper} {own.rest}".strip()
    first, _, rest = title.partition(" ")
    if rest and first in ARTICLES:
        title = rest
    if not title or not (name or uniform or title.count(" ") + 1 >= _SHORTEST_WITH_NO_NAME):
        return None
    creator = fold(name).split()
    if is_personal:
        creator = [*creator[:1], *(word[0] for word in creator[1:2])]
    return int.from_bytes(blake2b(f"{' '.join(creator)}/{title}".encode("utf-8", "replace"), digest_size=6).digest())
