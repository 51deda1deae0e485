"""The dictionary's notation, and what it is read into. Depth is shown by leading blanks.

    245 NR Title Statement      a tag: R or NR, and its name
     i1 Title added entry       an indicator; one that is not listed is undefined, and so blank
      0 No added entry          a code of whatever stands above it; # is a blank
     $a NR Title                a subfield
     /06 Type of date           a position, of a field or of a subfield
     =Books                     the positions that follow are for this type of material only
    @languages                  a list of codes, which any name can refer to by ending in @languages

A name that ends in ! is obsolete. A line that starts with ; is a comment.
"""

import re
from dataclasses import dataclass, field


@dataclass
class Element:
    """A tag, indicator, subfield, position or code."""

    name: str = ""
    repeatable: bool = True
    obsolete: bool = False
    code_list: str = ""
    codes: dict[str, "Element"] = field(default_factory=dict)
    indicators: dict[int, "Element"] = field(default_factory=dict)
    subfields: dict[str, "Element"] = field(default_factory=dict)
    positions: dict[tuple[str, int, int], "Element"] = field(default_factory=dict)  # By type, start and end.

    def describe(self, text: str) -> "Element":
        """Set the name and flags from the rest of a line in a table, and return the element."""
        match = re.fullmatch(r"(?:(N?R) )?(.*?)( !)?(?: @(\S+))?", text)
        assert match
        self.repeatable, self.name = match[1] != "NR", match[2]
        self.obsolete, self.code_list = bool(match[3]), match[4] or ""
        return self

    @property
    def title(self) -> str:
        return f"{self.name} [obsolete]" if self.obsolete else self.name


def blocks(text: str) -> list[tuple[str, str]]:
    """Split a table into the key and the text of each tag or list. The text is parsed only when it is used."""
    texts = re.split(r"\n(?=\S)", text.strip())
    return [(block.split(maxsplit=1)[0], block) for block in texts if not block.startswith(";")]


def read(block: str, into: Element) -> None:
    """Parse the text of one tag or list, and add what it defines to an element."""
    first, *lines = block.split("\n")
    parents, material = [into.describe(first.partition(" ")[2])], ""
    for line in lines:
        depth = len(line) - len(line.lstrip())
        key, _, text = line.strip().partition(" ")
        parent = parents[depth - 1]
        if key.startswith("="):
            material = line.strip()[1:]
            continue
        if depth == 1 and re.fullmatch(r"i[12]", key) and first[0] != "@":
            child = parent.indicators.setdefault(int(key[1]), Element())
        elif depth == 1 and key.startswith("$"):
            child = parent.subfields.setdefault(key[1], Element())
        elif span := re.fullmatch(r"/(\d\d)(?:-(\d\d))?", key):
            child = parent.positions.setdefault((material, int(span[1]), int(span[2] or span[1]) + 1), Element())
        else:
            child = parent.codes.setdefault(key.replace("#", " "), Element())
        parents[depth:] = [child.describe(text)]
