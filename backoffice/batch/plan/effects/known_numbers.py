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


def _standard(step: Step) -> list[str]:
    is_bib = step.stays and step.kind == Kind.BIB
    return [number for number in step.digested.identity.numbers if number[:4] in _FINDINGS] if is_bib else []


def read_ahead(steps: list[Step], outlook: Outlook) -> None:
    outlook.matcher.look_up(number for step in steps for number in _standard(step))


def findings(step: Step, outlook: Outlook) -> Iterator[Finding]:
    """Once the whole of its unit is in the outlook, so that a merge draws none. A number that it had draws none."""
    others = ((number, outlook.matcher.another_holder(number, step.number)) for number in _standard(step))
    shared = [(number, other) for number, other in others if other]
    had = identification.identify(outlook.text(step.old)).numbers if shared and step.old else ()
    identity, noted = step.digested.identity, set()
    for number, other in sorted(shared, key=lambda pair: pair[0]):
        if number in had:
            continue
        code, tag = _FINDINGS[number[:4]]
        tag = _UNIMARC_TAGS[tag] if identity.family else tag
        said = f"MARC# {other.marc_number} has {numbers.describe(number)} too"
        if not physical_forms.are_different(identity.form, other.form):
            yield warning(code, tag, f"{said}.")
        elif other.marc_number not in noted:
            noted.add(other.marc_number)
            ours, theirs = (form or physical_forms.PhysicalForm.PRINT for form in (identity.form, other.form))
            yield warning(OTHER_FORMAT, tag, f"{said}, and is of another format: {theirs}, where this is {ours}.")
