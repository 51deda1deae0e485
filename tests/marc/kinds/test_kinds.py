"""A kind of record is one declaration, which the general code asks."""

from enum import StrEnum

import pytest

from backoffice.marc import digest
from backoffice.marc.dictionary.lookup import dictionary_for, of_family
from backoffice.marc.findings import error, warning
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import titles
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.indexing.indexing import IndexedFields
from backoffice.marc.indexing.searched_fields import IndexUse, Rule
from backoffice.marc.kinds import identification, kinds
from backoffice.marc.kinds.description import Description, DictionaryTables, NumberField, NumberSources, Particulars
from backoffice.marc.record import Field, Record
from backoffice.marc.validation.validation import Checks


class MadeUp(StrEnum):
    SEEDS = "seeds"


def plant(record):
    return "".join(record.values("150", "a"))


SEEDS = Description(
    kind=MadeUp.SEEDS,
    recognises=lambda record: record.leader[6] == "S",
    title=plant,
    numbering=NumberSources(
        fields={"010": NumberField(numbers.lccn)}, particulars=lambda record: Particulars(plant(record))
    ),
    dictionary=DictionaryTables(("authority", "codes")),
    terms=IndexedFields(
        searched={"150": Rule(IndexUse.TITLE, heading="a", keywords="a")},
        title=plant,
        author_tags=(),
        coded_year=lambda record: "2026",
        dates=lambda record: (),
        title_key=lambda record: titles.key(record.first("150"), rest="x"),
        language=lambda record: "",
        call_numbers=lambda record, rules: ("", []),
        udc_tag="080",
    ).terms,
    errors=lambda record: [] if plant(record) else [error("no-plant", "150", "Seeds need a plant.")],
    warnings=lambda record: [warning("sow-soon", "", "Seeds do not keep.")],
)


def packet(*fields):
    return Record.of("00000nS  a2200000n  4500", [Field.of(tag, "  ", [("a", value)]) for tag, value in fields])


def test_a_new_kind_is_recognised_titled_numbered_checked_and_indexed(monkeypatch):
    monkeypatch.setattr(kinds, "TABLE", (SEEDS, *kinds.TABLE))
    beans, blank = packet(("010", "85-2"), ("150", "Runner beans")), packet(("010", "85-3"))

    staged, refused = digest.for_staging(Checks(), [beans.text, blank.text])
    (filed,) = digest.for_filing(IndexRules(), [beans.text])

    assert (staged.kind, staged.title) == ("seeds", "Runner beans")
    assert staged.identity.numbers == identification.for_test(beans, staged.identity, "010") == {"lccn:85000002@seeds"}
    assert dictionary_for(beans).name == "authority"
    assert {"sow-soon", "no-plant"} & {finding.code for finding in staged.checks} == {"sow-soon"}
    assert refused.checks[0].code == "no-plant"
    assert filed.terms.words[1].split() == ["runner", "beans"]
    assert [heading.key for heading in filed.terms.headings] == ["runner beans"]


@pytest.mark.parametrize("description", kinds.TABLE, ids=lambda one: one.family or "bib")
def test_each_family_is_listed_once_and_has_its_dictionary(description):
    assert kinds.description_of_family(description.family) is description
    assert of_family(description.family).tags()


@pytest.mark.parametrize(
    "fact",
    ["unique_prefix", "usual_tests", "belongs_to_bib", "is_erased_on_removal", "can_be_merged", "obeys_deleted_status"],
)
def test_what_a_batch_does_with_a_kind_is_the_same_in_both_formats(fact):
    for description in kinds.TABLE:
        assert getattr(description, fact) == getattr(kinds.description_of_kind(description.kind), fact)
