"""The class `Catalog`. docs/python.md is its manual."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, Self

import pymarc

from backoffice.api import pymarc_records
from backoffice.batch import imports, outcomes
from backoffice.batch.filer import filer, undoing
from backoffice.batch.upkeep import upgrading
from backoffice.catalog import records as filed
from backoffice.catalog.library import staff
from backoffice.catalog.progress import Progress
from backoffice.catalog.search.search import OF_THE_CATALOG, By, Search
from backoffice.catalog.selections import bib_selection
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import Kind
from backoffice.output.reports import changes
from backoffice.store import opening
from backoffice.store.database import translate_db_errors
from backoffice.store.states import OnDuplicate

_AT_A_TIME = 500


def _one_of(name: str, value: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise UserError(f"{name} cannot be {value!r}. Choose one of: {', '.join(choices)}.")
    return value


class Catalog:
    """A catalog file, which is made if there is none. Anything that is refused raises `backoffice.Error`.

    The Unix user's role applies, as it does to commands. Use one catalog at a time from any number of threads, or
    several from one.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path).expanduser().absolute()
        with translate_db_errors():
            opening.open_catalog(self._path)
            if upgrading.is_due():
                upgrading.finish(Progress())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        opening.close_catalog()

    @contextmanager
    def _at_work(self) -> Iterator[None]:
        with translate_db_errors():
            if opening.catalog_path() != self._path:
                opening.open_catalog(self._path)
            yield

    def _each(self, marc_numbers: Sequence[int]) -> Iterator[pymarc.Record]:
        for start in range(0, len(marc_numbers), _AT_A_TIME):
            with self._at_work():
                found = filed.fetch(wanted := marc_numbers[start : start + _AT_A_TIME])
            yield from (pymarc_records.as_pymarc(found[number]) for number in wanted if number in found)

    def records(self, kind: str = "bib") -> Iterator[pymarc.Record]:
        """Every record of a kind, such as "authority" or "holdings", in MARC number order."""
        with self._at_work():
            if _one_of("kind", kind, list(Kind)) == Kind.PATRON:
                staff.require_patrons()
            return self._each(filed.numbers(Kind(kind)))

    def record(self, marc_number: int) -> pymarc.Record:
        with self._at_work():
            return pymarc_records.as_pymarc(filed.get(marc_number))

    def search(self, text: str, by: str = "keyword") -> list[pymarc.Record]:
        """The hits of `backoffice search TEXT --by BY`, the best first."""
        with self._at_work():
            return list(self._each(Search(text, By(_one_of("by", by, OF_THE_CATALOG))).in_order()))

    def select(self, *where: str, **limits: str | int) -> list[pymarc.Record]:
        """The bibs that meet these conditions and limits. The limits are the options of `backoffice report bibs`."""
        for name in limits:
            _one_of("A limit", name, bib_selection.LIMITS)
        typed = {name: value if name == "in_batch" else str(value) for name, value in limits.items()}
        if not all(str(value).strip() for value in (*where, *limits.values())):
            raise UserError("An empty condition or limit would choose every bib. Leave it out.")
        if "by" in typed:
            _one_of("by", str(typed["by"]), OF_THE_CATALOG)
        with self._at_work():
            return list(self._each(bib_selection.choose(BibSelection.of(typed | {"where": "\n".join(where)}))))

    def stage(
        self, records: Iterable[pymarc.Record], on_duplicate: Literal["ask", "overlay", "cancel", "add"] = "ask"
    ) -> int:
        """Put the records into a new batch, and return its number. The catalog does not change until `update`."""
        choices = imports.ImportChoices(_one_of("on_duplicate", on_duplicate, list(OnDuplicate)))
        # All are read first, since they may be coming from another catalog.
        arriving = list(pymarc_records.incoming([records] if isinstance(records, pymarc.Record) else records))
        if not arriving:
            raise UserError("There are no records to stage.")
        with self._at_work():
            return imports.stage(
                imports.RecordsInMemory(pymarc_records.SOURCE, arriving), choices.policy(), Progress()
            ).batch

    def preview(self, batch: int) -> list[dict[str, Any]]:
        """What `update` would do, as `backoffice preview --json` gives it."""
        with self._at_work():
            return list(changes.of_update(batch).rows())

    def update(self, batch: int) -> dict[str, Any]:
        """File the batch. The keys are those of `backoffice update --json`."""
        with self._at_work():
            return outcomes.update_keys(filer.update(batch, Progress()))

    def undo(self, batch: int) -> dict[str, int]:
        """Take a filed batch back. The keys are those of `backoffice undo --json`."""
        with self._at_work():
            return outcomes.undo_keys(undoing.undo(batch, Progress()))
