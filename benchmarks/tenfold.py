"""Ten times the volume file. Each copy has its own numbers and titles, its own names, and half its own subjects."""

import re
import string
from pathlib import Path

_NUMBERS = (b"001", b"010", b"019", b"020", b"022", b"024", b"035", b"086")
_WORD = re.compile(rb"(?<=\x1fa)[A-Za-z]+")


def _rotation(alphabets: list[str], by: int) -> bytes:
    return bytes.maketrans("".join(alphabets).encode(), "".join(one[by:] + one[:by] for one in alphabets).encode())


def write(volume: Path, target: Path, most: int | None = None) -> None:
    """Digits and a field's first word are rotated, which leaves every length as it is."""
    originals = [record.split(b"\x1e") for record in volume.read_bytes().split(b"\x1d")[:-1]]
    with target.open("wb") as stream:
        for copy in range(10):
            digits, letters = (
                _rotation([string.digits], copy),
                _rotation([string.ascii_lowercase, string.ascii_uppercase], copy),
            )
            for number, original in enumerate(originals):
                if copy * len(originals) + number == most:
                    return
                fields = list(original)
                for at in range(1, len(fields) - 1):
                    tag, data = fields[0][12 + 12 * at : 15 + 12 * at], fields[at]
                    if tag in _NUMBERS:
                        fields[at] = data.translate(digits) if tag == b"001" else data[:4] + data[4:].translate(digits)
                    elif (tag == b"245" or tag[:1] in b"178" or (tag[:1] == b"6" and number % 2)) and (
                        word := _WORD.search(data)
                    ):
                        fields[at] = data[: word.start()] + word[0].translate(letters) + data[word.end() :]
                stream.write(b"\x1e".join(fields) + b"\x1d")
