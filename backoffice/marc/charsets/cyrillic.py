"""The Cyrillic sets that a UNIMARC 100 can name, and whether text was really written in one."""

import re

from backoffice.marc.charsets.named import Charset, lookup

# 79, 89 and 99 are RUSMARC's. In the upper half, ISO registration 37 has its letters where KOI8-R does.
_SETS = {"02": "KOI8-R", "79": "CP866", "89": "Windows-1251", "99": "KOI8-R"}
_NEVER = re.compile("[\ufffd\u2320-\u25a0]")  # An unknown byte, or part of a drawn box.
_WORD = re.compile(r"[^\x00-\x40\[-`{-\x7f\xa0«»„“”–—…№§°©·]+")
_SOUND_WORD = re.compile("[Ѐ-ЯҐ]?[а-џґ’]*|[Ѐ-ЯҐ’]+")


def named_by(stated: str) -> Charset | None:
    """Return the Cyrillic set that a 100 names, if any.

    `stated` is the codes of G0 and G1. With 02 as G0, Cyrillic takes the place of ASCII, and that is not read.
    """
    first, second = stated[:2], stated[2:]
    if first == "02":
        return None
    name = _SETS.get(second) or _SETS.get(first)
    return lookup(name) if name else None


def is_plausible(text: str) -> bool:
    """Tell whether the text looks like real Cyrillic.

    Read in the wrong set, words mix scripts, have signs in them, or have capitals after small letters.
    """
    words = [word for word in _WORD.findall(re.sub("\x1f.", " ", text)) if not word.isascii()]
    odd = sum(not _SOUND_WORD.fullmatch(word) for word in words)
    is_mostly_capitals = sum(map(str.isupper, words)) * 2 > len(words)
    return not (_NEVER.search(text) or odd * 5 > len(words) or (odd and is_mostly_capitals))
