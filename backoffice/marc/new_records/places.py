"""The MARC country code of a place of publication."""

import re
from functools import cache

from backoffice.marc.dictionary import lookup
from backoffice.marc.text import fold

# The towns where most is published, and the short names of states and countries. The code list has the full names.
_PLACES = {
    "nyu": "new york, new york city, ny, brooklyn, garden city", "mau": "boston, mass, ma, somerville",
    "ilu": "chicago, ill, il", "dcu": "washington, dc, washington dc", "pau": "philadelphia, pittsburgh, pa, penn",
    "cau": "los angeles, san francisco, san diego, berkeley, oakland, burbank, hollywood, culver city, "
    "universal city, santa monica, beverly hills, calif, ca",
    "nju": "princeton, hoboken, nj", "ctu": "new haven, conn, ct", "mdu": "baltimore, md", "wau": "seattle, wash, wa",
    "mnu": "minneapolis, minn, mn", "txu": "austin, dallas, houston, tex, tx", "tnu": "nashville, tenn, tn",
    "miu": "detroit, grand rapids, mich, mi", "ohu": "cincinnati, cleveland, oh", "cou": "denver, boulder, colo, co",
    "gau": "atlanta, ga", "flu": "miami, fla, fl", "vau": "va", "ncu": "nc", "scu": "sc", "inu": "indianapolis, ind",
    "wiu": "wis, wi", "mou": "st louis, mo", "oru": "ore, or", "azu": "ariz, az", "nmu": "nm", "vtu": "vt",
    "nhu": "nh", "meu": "me", "riu": "ri", "kyu": "ky", "lau": "new orleans, la", "utu": "ut", "xxu": "usa, us",
    "enk": "london, oxford, cambridge, harmondsworth, abingdon, basingstoke, chichester, manchester, uk",
    "stk": "edinburgh, glasgow", "wlk": "cardiff", "nik": "belfast", "ie": "dublin",
    "onc": "toronto, ottawa, ont, on", "quc": "montreal, quebec, qc", "bcc": "vancouver, bc", "abc": "calgary, ab",
    "xna": "sydney, nsw", "vra": "melbourne, vic", "nz": "auckland, wellington", "fr": "paris",
    "gw": "berlin, munchen, munich, frankfurt, frankfurt am main, hamburg, stuttgart, leipzig, koln, heidelberg",
    "au": "wien, vienna", "sz": "zurich, geneva, geneve, basel, cham", "ne": "amsterdam, leiden, the hague",
    "be": "brussels, bruxelles", "it": "roma, rome, milano, milan, torino, firenze", "sp": "madrid, barcelona",
    "po": "lisboa, lisbon", "sw": "stockholm", "no": "oslo", "dk": "kobenhavn, copenhagen", "fi": "helsinki",
    "pl": "warszawa, warsaw", "xr": "praha, prague", "ru": "moskva, moscow", "gr": "athina", "ja": "tokyo",
    "cc": "beijing, shanghai, hong kong", "ko": "seoul", "ii": "new delhi, delhi, mumbai", "mx": "ciudad de mexico",
    "ag": "buenos aires", "bl": "sao paulo, rio de janeiro", "sa": "cape town, johannesburg", "ua": "cairo",
}  # fmt: skip


def _plain(name: str) -> str:
    return fold(name).replace(" ", "")


@cache
def _codes() -> dict[str, str]:
    listed = lookup.bibliographic().tag("@countries")
    current = {code: country.name for code, country in listed.codes.items() if not country.obsolete} if listed else {}
    by_name = {_plain(name.partition(" (")[0]): code for code, name in reversed(current.items())}
    return by_name | {_plain(name): code for code, names in _PLACES.items() for name in names.split(", ")}


def code_of(place: str) -> str:
    """Return the country code of the first place, or an empty string if it is not known.

    It goes by the state if that is given: Cambridge, Mass.
    """
    town, *others = map(_plain, re.split(r"[,\[(]", place.partition(";")[0].strip(" [")))
    if "washington" in others:  # The state, and not the town.
        return "wau"
    codes = _codes()
    return next((codes[name] for name in (*others, town) if name in codes), "")


def state_named(abbreviation: str) -> str:
    """Return the full name of a state of the U.S. or a province of Canada, as a subject has it; or else ""."""
    code, listed = _codes().get(_plain(abbreviation), ""), lookup.bibliographic().tag("@countries")
    if not listed or len(code) != 3 or code[2] not in "uc" or code in ("dcu", "xxu"):
        return ""
    return listed.codes[code].name
