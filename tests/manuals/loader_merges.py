"""The Loader manual's examples of duplicate tests and merge rules."""

from making import authority, bib, patron

from backoffice.catalog import records
from manuals.example import Example
from manuals.loading import ISBN, ISSN, both, fields, leading, loading, says

BY_DEFINITIONS = "Merge examples that contradict the rule definitions (Loader 3.5.3)"
LCCN, SYSTEM_NUMBER = "010 ## $a 85012345", "035 ## $a (X)7"


def merging(words, number, starts, *tags):
    """Both records have the number, and a field for each of `starts`, such as `520 31`, that says whose it is."""
    old, new = (bib("Owls", number, *(f"{start} $a {whose}" for start in starts)) for whose in ("old", "new"))
    looked_at = tags or dict.fromkeys(start[:3] for start in starts)
    return loading(
        words, [new], lambda ran: [line.replace(" $a", "") for line in fields(*looked_at)(ran)], having=[old]
    )


def tag_test(test, inside, outside):
    """The test keeps the existing record's fields, and the incoming record's are kept otherwise."""
    merge = merging(f"-x001{{M}} -rM{{{test}/E//I}}", "001 1", [*inside, *outside])
    expected = [*(f"{start} old" for start in inside), *(f"{start} new" for start in outside)]
    return Example(f"Loader 3.5.2.1.2 {test}", lambda cli: sorted(merge(cli)), sorted(expected))


def rejected(words, old, new):
    return loading(words, new, both(fields("500"), says(f"{len(new)} in error")), having=old, status=3)


def owls(number, note):
    return authority("150 ## $a Owls", "001 1", LCCN, f"035 ## $a {number}", f"667 ## $a {note}")


EXAMPLES = [
    Example(
        "Loader 3.5 order of tests",
        loading(
            "-x001{0} -x1xx{0} -x010{Test} -rTest{T035/E//I}",
            [owls("(X)2", "new")],
            fields("035", "667"),
            having=[owls("(X)1", "old")],
        ),
        ["035 ## $a (X)1", "667 ## $a old"],
    ),
    Example("Loader 3.5.1.3 -x001{1}", merging("-x001{1}", "001 1", ["500 ##"]), ["500 ## new"]),
    Example(
        "Loader 3.5.1.3 -x001&015&016{2}",
        rejected(
            "-x001&015&016{2}",
            [patron("P1", "Li", "001 1"), patron("P2", "Wu"), patron("P3", "Xu", "016 ## $a A3")],
            [
                patron("P4", "Li", "001 1", "500 ## $a new"),
                patron("P2", "Wu", "500 ## $a new"),
                patron("P5", "Xu", "016 ## $a A3", "500 ## $a new"),
            ],
        ),
        ([], True),
    ),
    Example(
        "Loader 3.5.1.3 -x020&022{2}",
        rejected(
            r"-x020\&022{2}",
            [bib("Owls", ISBN), bib("Larks", ISSN)],
            [bib("Owls", ISBN, "500 ## $a new"), bib("Larks", ISSN, "500 ## $a new")],
        ),
        ([], True),
    ),
    Example(
        "Loader 3.5.2 default rule alone",
        merging("-x001{MergeString} -rMergeString{/E}", "001 1", ["500 ##"]),
        ["500 ## old"],
    ),
    Example(
        "Loader 3.5.2.1.1 Process",
        merging("-x001{Process} -rProcess{T900-999/E//I}", "001 1", ["500 ##", "910 ##"]),
        ["500 ## new", "910 ## old"],
    ),
    tag_test("T100", ["100 1#"], ["500 ##"]),
    tag_test("T900-999", ["900 ##", "999 ##"], ["899 ##"]),
    tag_test("T420_f1", ["420 1#"], ["420 2#"]),
    tag_test("T420-480_f2", ["420 2#", "480 2#"], ["420 1#", "490 2#"]),
    tag_test("T520_f1-3", ["520 1#", "520 3#"], ["520 0#", "520 4#"]),
    tag_test("T500-599_s1", ["500 #1", "599 #1"], ["500 ##", "600 11"]),
    tag_test("T520_f3_s1-8", ["520 31", "520 38"], ["520 39", "520 21", "520 3#"]),
    Example(
        "Loader 3.5.2.1.2 LDR",
        loading(
            "-x001{M} -rM{TLDR/E//I}",
            [bib("Owls", "001 1", "500 ## $a new")],
            both(fields("500"), lambda _: records.get(1).leader[17]),
            having=[leading(bib("Owls", "001 1"), 17, "7")],
        ),
        (["500 ## $a new"], "7"),
    ),
    Example(
        "Loader 3.5.3 example 1",
        merging("-x001{Drop4xx} -rDrop4xx{T400-499/D//bEI}", "001 1", ["490 0#", "500 ##"]),
        ["500 ## old", "500 ## new"],
        BY_DEFINITIONS,
    ),
    Example(
        "Loader 3.5.3 example 2",
        merging("-x010{Example2} -rExample2{T001-699/1IE//D}", LCCN, ["500 ##", "700 1#"]),
        ["500 ## new"],
    ),
    Example(
        "Loader 3.5.3 example 3",
        loading(
            "-x020{OldFixed} -rOldFixed{T001-008/1EI//bIE}",
            [bib("Owls", "001 2", "007 cr", ISBN, "500 ## $a new")],
            fields("001", "007", "500"),
            having=[bib("Owls", "001 1", "007 ta", ISBN, "500 ## $a old")],
        ),
        ["001 1", "007 ta", "500 ## $a new", "500 ## $a old"],
    ),
    *(
        Example(
            f"Loader 3.5.3 example 4, by {number[:3]} alone",
            merging("-x022{Example4} -x035{Example4} -rExample4{T500_s1/D//I}", number, ["500 #1", "500 ##"]),
            ["500 ## new"],
            BY_DEFINITIONS,
        )
        for number in (ISSN, SYSTEM_NUMBER)
    ),
    Example(
        "Loader 3.5.3 example 5",
        merging("-x020{Example5} -rExample5{T420_f2/D/T400-499/I//E}", ISBN, ["420 2#", "420 1#", "490 0#", "500 ##"]),
        ["420 1# new", "490 0# new", "500 ## old"],
    ),
    Example(
        "Loader 3.5.3 example 6",
        merging(
            "-x022{Example6} -rExample6{T520_f3_s1-8/bEI/T520_f3_s/bEI//E}",
            ISSN,
            ["500 ##", "520 31", "520 3#", "520 39"],
        ),
        ["500 ## old", "520 31 old", "520 3# old", "520 39 old", "520 31 new", "520 3# new"],
    ),
    Example(
        "Loader 4.3.4 patrons' tests",
        loading(
            "-x001{1} -x015{2} -x016{2}",
            [patron("P1", "Li", "001 1", "500 ## $a changed"), patron("P2", "Wu", "001 3", "500 ## $a new")],
            both(fields("500"), says("1 in error")),
            having=[patron("P1", "Li", "001 1"), patron("P2", "Wu", "001 2")],
            status=3,
        ),
        (["500 ## $a changed"], True),
    ),
]
