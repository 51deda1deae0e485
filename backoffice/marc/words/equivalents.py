"""Words that a title page and a reader may write differently: numbers, and a few abbreviations."""

ARTICLES = ("the", "a", "an")  # They are passed over even where a record's indicator does not count them.

_CARDINALS = (
    "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen "
    "eighteen nineteen twenty"
)
_ORDINALS = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth fifteenth "
    "sixteenth seventeenth eighteenth nineteenth twentieth"
)
_OTHERS = (
    "thirty 30, forty 40, fifty 50, sixty 60, seventy 70, eighty 80, ninety 90, hundred 100, thousand 1000, "
    "volume vol, mister mr, doctor dr, saint st, mount mt, versus vs, department dept, government govt, symphony sym"
)


def _pairs() -> list[tuple[str, ...]]:
    endings = {1: "st", 2: "nd", 3: "rd"}
    return [
        *((word, str(number)) for number, word in enumerate(_CARDINALS.split(), 1)),
        *((word, f"{number}{endings.get(number, 'th')}") for number, word in enumerate(_ORDINALS.split(), 1)),
        *(tuple(pair.split()) for pair in _OTHERS.split(", ")),
    ]


EQUIVALENTS = {word: equivalent for pair in _pairs() for word, equivalent in (pair, pair[::-1])}
