"""An import as the command, the screen and Python all make it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from backoffice.batch.intake import importing
from backoffice.batch.intake.importing import Imported
from backoffice.batch.intake.incoming import Incoming
from backoffice.batch.moving import first_imports
from backoffice.batch.policy import Policy
from backoffice.batch.spreadsheets import sheet_import
from backoffice.batch.vload import load_profiles
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError
from backoffice.inputs.sources import Source
from backoffice.store.states import Acquisitions, OnDuplicate


class ImportChoices(NamedTuple):
    """What somebody can say of an import. The command's options and the form's fields have these names."""

    on_duplicate: str = ""  # If empty, a load profile or a package overlays; with neither, the library's default holds.
    new_acquisitions: str = Acquisitions.NEW
    load_profile: str = ""
    charset: str = ""
    format: str = ""
    add_lc_subjects: bool = False
    serials: bool = False
    package: str = ""
    complete: bool = False

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> "ImportChoices":
        """Pick the choices out of a command's options or a form's values. An empty one keeps its default."""
        return cls(**{name: values[name] for name in cls._fields if values[name]})

    def policy(self) -> Policy:
        """Return the policy that the choices make, with their load profile applied."""
        usual = OnDuplicate.OVERLAY if self.load_profile or self.package else settings.current().on_duplicate
        chosen = Policy(
            on_duplicate=OnDuplicate(self.on_duplicate or usual),
            acquisitions=Acquisitions(self.new_acquisitions),
            charset=self.charset,
            format=self.format,
            serials=self.serials,
            lc_subjects=self.add_lc_subjects,
            package=self.package,
            is_complete=self.complete,
        )
        return load_profiles.applied(chosen, self.load_profile)


class RecordsInMemory(NamedTuple):
    """Records that are in no file."""

    name: str
    incoming: Iterable[Incoming]


ImportInput = Sequence[Source] | sheet_import.SurveyedSheet | RecordsInMemory


def stage(given: ImportInput, policy: Policy, progress: Progress) -> Imported:
    """Put files, a spreadsheet or records into a new batch, and tell of anything that looks wrong."""
    if isinstance(given, RecordsInMemory):
        return importing.import_records(given.incoming, given.name, policy, progress)
    if isinstance(given, sheet_import.SurveyedSheet):
        if policy.package or policy.is_complete:
            raise FieldError("package", "A package comes as MARC or as a KBART list, and not as another spreadsheet.")
        imported = sheet_import.stage(given, policy, progress)
    else:
        imported = importing.import_files(given, policy, progress)
    for hint in first_imports.hints(imported.batch):
        progress.tell(hint)
    return imported
