"""The two forms that narrow a search: by what its hits have, and by a condition, a list, a package or a batch."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from backoffice.catalog.library import tables
from backoffice.catalog.search.filters import AVAILABILITIES, FilterChoice, Filters, languages
from backoffice.catalog.search.hits import RELEVANCE, SORTS
from backoffice.catalog.search.search import Search
from backoffice.catalog.selections import bib_selection
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.marc import readership
from backoffice.marc.indexing import indexing
from backoffice.output.reports import parameters
from backoffice.output.reports.parameters import BIB_SETS
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values, named
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.output import reports
from backoffice.text import clipped

_SUMMED = ("material", "location", "language", "availability")  # The counts that stand above the form.


class LimitsAndOrder(NamedTuple):
    """These have the names of a search's own fields."""

    filters: Filters = Filters()
    sort: str = RELEVANCE
    by_work: bool = False


def _summed(choices: list[FilterChoice]) -> str:
    return clipped(", ".join(f"{choice.label} {choice.bibs:,}" for choice in choices), 78)


async def ask_for_limits(page: Page[Any], search: Search | None, now: LimitsAndOrder) -> LimitsAndOrder | None:
    """Ask how to narrow and sort. With a search, each choice shows how many of its hits it would leave."""
    current: Values = {**vars(now.filters), "sort": now.sort, "by_work": now.by_work}
    counts = await page.work("Counting", lambda _: search.choices()) if search else None

    def submit(_: object, values: Values) -> LimitsAndOrder:
        sort, by_work, filters = values.pop("sort"), values.pop("by_work"), Filters(**values)
        filters.clauses()
        return LimitsAndOrder(filters, sort, by_work)

    def choice(name: str, label: str, every: Mapping[str, str], help_text: str = "") -> FormField:
        if counts is None:
            return FormField(name, label, help_text, {"": "Any", **every})
        labels = {"": "Any"}
        if value := current[name]:  # It stays on the list even if no hit has it.
            labels[value] = f"{every.get(value, value)} (0)"
        labels |= {option.value: f"{option.label} ({option.bibs:,})" for option in counts[name]}
        return FormField(name, label, help_text, labels)

    fields = [
        choice("material", "Material type", named(indexing.MATERIAL_NAMES)),
        FormField("years", "Years", "1999, 1990-1999, 1990- or -1999. Empty for any.", width=12),
        choice("location", "Location", named(tables.names("location")), "Only bibs with an item there."),
        choice("language", "Language", languages()),
        choice("availability", "Availability", AVAILABILITIES),
        choice("audience", "Audience", readership.AUDIENCES),
        choice("fiction", "Fiction or not", readership.FORMS),
        FormField("reading_level", "Reading level", "A grade or a Lexile measure: 4, 3.5-4.2 or 600L-800L.", width=12),
        FormField("sort", "Sort by", "", SORTS),
        FormField("by_work", "Group editions", "One line for a work's editions and translations.", YES_NO),
    ]
    preface = ""
    if counts:
        preface = "\n".join(_summed(counts[name]) for name in _SUMMED if counts[name])
    return await page.ask(Form("Limit and Sort the Search", fields, current, submit, preface=preface))


class NamedBibs(NamedTuple):
    """A selection that has only conditions, lists, packages and batches, with the bibs that those leave."""

    selection: BibSelection
    marc_numbers: tuple[int, ...] | None  # None if it has no limit.


async def worked_out(page: Page[Any], selection: BibSelection) -> NamedBibs:
    """Find the bibs that a selection's conditions and sets leave. Its search and filters are left to the caller."""
    sets = replace(selection, search="", by=BibSelection.by, filters=Filters(), sort=RELEVANCE)
    marc_numbers, notices = await page.work_with_notices("Choosing", partial(bib_selection.candidates, sets))
    page.say(" ".join(notices))
    return NamedBibs(sets, marc_numbers)


async def ask_for_sets(page: Page[Any], now: BibSelection) -> NamedBibs | None:
    """Ask for a condition, a list, a package, a batch or a saved selection."""

    async def submit(form: Form[NamedBibs], typed: Values) -> NamedBibs:
        return await worked_out(form, BibSelection.of(parameters.read(BIB_SETS, typed)))

    preface = "Searches will look only among these bibs. With nothing typed, all of them are listed."
    fields = list(map(reports.field_for, BIB_SETS))
    return await page.ask(Form("Choose Bibs", fields, now.values, submit, preface=preface))
