"""What a package's file will do to the package, counted from the plan."""

from collections import Counter
from typing import NamedTuple

from backoffice.batch.contents import batches
from backoffice.batch.filer import preview
from backoffice.batch.plan.steps import Step
from backoffice.catalog import package_index
from backoffice.catalog.selections import bib_lists
from backoffice.marc import packages
from backoffice.marc.kinds.kinds import Kind
from backoffice.store.states import FOLLOWERS
from backoffice.text import counted


class PackageTally(NamedTuple):
    """How many bibs an update treats in each way. A bib that is new to the package may be in the catalog already."""

    name: str
    new: int = 0
    changed: int = 0
    unchanged: int = 0
    gone: int = 0
    kept: int = 0  # Those of `gone` that stay in the catalog.
    listed: int = 0  # Those that are removed, and are on a list.

    def __str__(self) -> str:
        counts = f"{self.new:,} new, {self.changed:,} changed, {self.unchanged:,} unchanged, {self.gone:,} gone"
        if not self.gone:
            return f"Package {self.name}: {counts}."
        gone = f"{self.gone - self.kept:,} removed, {self.kept:,} kept without its links"
        on_lists = f" Lists lose {counted(self.listed, 'bib')}." if self.listed else ""
        return f"Package {self.name}: {counts} ({gone}).{on_lists}"


def _outcomes(step: Step, key: str, members: set[int]) -> list[str]:
    if step.removes_record:
        return ["gone"]
    if not step.changes_record:
        return ["unchanged"]
    if key not in packages.of(step.record):
        return ["gone", "kept"]
    return ["changed" if step.number in members else "new"]


def of_batch(batch: int) -> PackageTally | None:
    """Count the bibs that wait in a package's batch. Return None for any other batch."""
    name = batches.policy(batches.get(batch)).package
    if not name:
        return None
    members, counts = set(package_index.members(name)), Counter[str]()
    listed = {number for own in bib_lists.names() for number in bib_lists.members(own)}
    for chunk in preview.plan(batch):
        for step in chunk:
            if step.will_file and step.kind == Kind.BIB and step.origin not in FOLLOWERS:
                counts.update(_outcomes(step, packages.key_of(name), members))
                members.add(step.number)
                if step.removes_record and step.number in listed:
                    counts["listed"] += 1
    return PackageTally(name, **counts)
