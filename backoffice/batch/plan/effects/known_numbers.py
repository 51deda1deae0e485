"""The warning for a bib that brings a standard number which another bib has, in the same format or another."""

from collections.abc import Iterator

from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.marc.findings import Finding, warning
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.matching import physical_forms

OTHER_FORMAT = "other-format"
# By the first four characters of a number.
_FINDINGS = {
    "isbn": ("isbn-known", "020"),
    "issn": ("issn-known", "022"),
    "lccn": ("lccn-known", "010"),
    "ean:": ("upc-known", "024"),
}
_UNIMARC_TAGS = {"020": "010", "022": "011", "024": "073"}


def _standard_numbers(step: Step) -> list[str]:
    """Return the ISBNs, ISSNs, LCCNs and EANs of a bib whose text is filed."""
    if not (step.keeps_record and step.kind == Kind.BIB):
        return []
    return [number for number in step.digested.identity.numbers if number[:4] in _FINDINGS]


def read_ahead(steps: list[Step], outlook: Outlook) -> None:
    outlook.matcher.look_up(number for step in steps for number in _standard_numbers(step))


def findings(step: Step, outlook: Outlook) -> Iterator[Finding]:
    """Yield a warning for each standard number that a bib gains and another bib has.

    Call it once the whole of the unit is in the outlook, so that a merge draws no warning.
    """
    others = ((number, outlook.matcher.another_holder(number, step.number)) for number in _standard_numbers(step))
    shared = [(number, other) for number, other in others if other]
    if shared and step.old:
        had = identification.identify(outlook.text(step.old)).numbers
        shared = [(number, other) for number, other in shared if number not in had]
    identity, noted = step.digested.identity, set()
    for number, other in sorted(shared, key=lambda pair: pair[0]):
        code, tag = _FINDINGS[number[:4]]
        if identity.family:
            tag = _UNIMARC_TAGS[tag]
        message = f"MARC# {other.marc_number} has {numbers.describe(number)} too"
        if not physical_forms.are_different(identity.form, other.form):
            yield warning(code, tag, f"{message}.")
        elif other.marc_number not in noted:
            noted.add(other.marc_number)
            ours, theirs = (form or physical_forms.PhysicalForm.PRINT for form in (identity.form, other.form))
            yield warning(OTHER_FORMAT, tag, f"{message}, and is of another format: {theirs}, where this is {ours}.")
