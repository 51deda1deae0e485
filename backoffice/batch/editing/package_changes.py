"""Changing a package without a file: putting bibs into it, taking them out, and cancelling it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from backoffice.batch.duplicates import package_rules
from backoffice.batch.editing import computed_edits
from backoffice.batch.editing.staging import StagedRecords
from backoffice.catalog import package_index
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.merges import package_fields
from backoffice.marc.record import Record
from backoffice.store.states import Origin


def _each_bib(change: Callable[[Record, str], Record], name: str, fetched: Mapping[int, Record]) -> dict[int, Record]:
    return {number: change(record, name) for number, record in fetched.items() if kind_of(record) is Kind.BIB}


def _require_any(staged: StagedRecords, otherwise: str) -> StagedRecords:
    if not staged.entries:
        raise UserError(staged.refusals[0] if staged.refusals else otherwise)
    return staged


def add(typed_name: str, marc_numbers: Sequence[int], progress: Progress) -> StagedRecords:
    """Make a batch that puts bibs into a package, which can be a new one."""
    name = package_index.usual_spelling(typed_name)
    outcomes = partial(_each_bib, package_fields.put_into, name)
    staged = computed_edits.stage(marc_numbers, outcomes, progress, source=f"into package {name}")
    return _require_any(staged, f"No bib was chosen that {name} does not have already.")


def drop(name: str, marc_numbers: Sequence[int], progress: Progress) -> StagedRecords:
    """Make a batch that takes bibs out of a package. They stay in the catalog, with their links."""
    package_index.require(name)
    outcomes = partial(_each_bib, package_fields.taken_out, name)
    staged = computed_edits.stage(marc_numbers, outcomes, progress, source=f"out of package {name}")
    return _require_any(staged, f"No bib of {name} was chosen.")


def cancel(name: str, progress: Progress) -> StagedRecords:
    """Make a batch in which every bib leaves a package, as if its complete file were empty."""
    staged = computed_edits.stage(
        package_index.require(name),
        partial(package_rules.departures, name=name),
        progress,
        source=f"cancels package {name}",
        origin=Origin.LEAVES_PACKAGE,
    )
    return _require_any(staged, f"{name} has no bibs.")
