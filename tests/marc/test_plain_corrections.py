"""A correction in plain words changes what was retyped, and nothing else."""

import pytest
from making import FIXED, read, record, shown

from backoffice.marc.edits import plain_corrections

BOOK = record(
    FIXED,
    "020 ## $z 123",
    "020 ## $a 0306406152 $q pbk.",
    "100 1# $a Lee, Anne, $d 1950- $e author. $0 http://example.org/1",
    "245 14 $a The owls : $b a guide / $c Ann Lee.",
    "264 #1 $a Ayr : $b Fern Pres, $c 2020.",
    "264 #4 $c ©2019",
    "590 ## $a Ours",
    "650 #0 $a Owls $z Scotlnd.",
    "650 #7 $a Birds $2 fast",
    "700 12 $a Poe, Al. $t Raven.",
)


@pytest.mark.parametrize(
    ("answers", "new"),
    [
        ({"title": "Barn owls"}, ["245 10 $a Barn owls : $b a guide / $c Ann Lee."]),
        ({"subtitle": ""}, ["245 14 $a The owls / $c Ann Lee."]),
        ({"publisher": "Fern Press"}, ["264 #1 $a Ayr : $b Fern Press, $c 2020."]),
        ({"edition": "Second edition"}, ["250 ## $a Second edition."]),
        ({"code": "978-0-306-40615-7"}, ["020 ## $a 9780306406157 $q pbk."]),
        ({"names": "Lee, Ann"}, ["100 1# $a Lee, Ann, $d 1950- $e author."]),
        ({"names": "Bo Kim"}, ["100 1# $a Kim, Bo."]),
        ({"names": "Lee, Anne; Bo Kim"}, ["700 1# $a Kim, Bo."]),
        ({"subjects": "Owls -- Scotland; Birds"}, ["650 #0 $a Owls $z Scotland."]),
        ({"names": "Lee, Alan"}, ["100 1# $a Lee, Alan."]),
        ({"names": "Lee, Anne; Canada Council"}, ["710 2# $a Canada Council."]),
        ({"subjects": "Owls -- Peru; Birds"}, ["650 #0 $a Owls $z Peru."]),
        ({"subjects": "Birds; Night"}, ["650 #4 $a Night."]),
    ],
)
def test_only_what_is_retyped_changes(answers, new):
    corrected = plain_corrections.corrected(BOOK, plain_corrections.answers_of(BOOK) | answers)
    assert [line for line in shown(corrected) if line not in shown(BOOK)] == new
    assert len([line for line in shown(BOOK) if line not in shown(corrected)]) <= 1


def test_real_records_come_through_the_form_whole(corpus):
    for bib in read(corpus / "items/jazz-949.mrc")[:300]:
        answers = plain_corrections.answers_of(bib)
        assert plain_corrections.corrected(bib, answers) == bib
        changed = plain_corrections.corrected(bib, answers | {"publisher": "Fern Press"})
        assert {field.tag for field in set(changed.fields) ^ set(bib.fields)} <= {"260", "264"}
