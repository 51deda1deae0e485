"""The Loader manual's examples of orders and of serial check-in."""

from making import bib, holdings

from manuals.example import Example
from manuals.loading import both, copies, fields, item_tag, loading

ORDER = bib("Owls", "970 ## $a Branch $b 1 $f F $p 5")
PATTERN = ("001 h1", "004 s1", "852 ## $b 10000", "853 20 $8 1 $a v. $b no. $u 4 $v r", "863 41 $8 1.1 $a 1 $b 4")
SERIAL = [bib("Owl news", "001 s1"), holdings(*PATTERN)]
ISSUES = [item_tag(f"$D 10000 $X 1 $6 B{number} $9 v.2 no.{number}") for number in (1, 2)]
CHECKED_IN = (
    ["863 41 $8 1.1 $a 1 $b 4", "863 41 $8 1.2 $a 2 $b 1", "863 41 $8 1.3 $a 2 $b 2"],
    [(1, "v.2 no.1"), (1, "v.2 no.2")],
)
EXAMPLES = [
    Example("Loader 3.3.41 -V565", loading("-V565", [ORDER], copies("status", "vendor")), [(1, "On Order", "565")]),
    Example("Loader 3.3.42 -W2", loading("-V565 -W2", [ORDER], copies("status")), [(1, "Awaiting Approval")]),
    Example("Loader 3.3.42 -W2 without -V", loading("-V0 -W2", [ORDER], copies("status")), []),
    Example(
        "Loader 3.3.2 -c13",
        loading("-c13", [holdings(*PATTERN, *ISSUES)], both(fields("863"), copies("volume")), having=SERIAL),
        CHECKED_IN,
    ),
    Example(
        "Loader 3.3.2 -c23",
        loading(
            "-c23",
            [holdings(*PATTERN[:3], one) for one in ISSUES],
            both(fields("863"), copies("volume")),
            having=SERIAL,
        ),
        CHECKED_IN,
    ),
]
