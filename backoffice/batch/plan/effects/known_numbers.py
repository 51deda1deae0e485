"""The warning for a bib that brings an ISBN, ISSN or LCCN which another bib has."""

from collections.abc import Iterator

from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.marc.findings import Finding, warning
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind

_FINDINGS = {"isbn": ("isbn-known", "020"), "issn": ("issn-known", "022"), "lccn": ("lccn-known", "010")}
_UNIMARC_TAGS = {"020": "010", "022": "011"}


def _standard(step: Step) -> list[str]:
    is_bib = step.stays and step.kind == Kind.BIB
    return [number for number in step.digested.identity.numbers if number[:4] in _FINDINGS] if is_bib else []


def read_ahead(steps: list[Step], outlook: Outlook) -> None:
    outlook.matcher.look_up(number for step in steps for number in _standard(step))


def findings(step: Step, outlook: Outlook) -> Iterator[Finding]:
    """Once the whole of its unit is in the outlook, so that a merge draws none. A number that it had draws none."""
    others = ((number, outlook.matcher.another_holder(number, step.number)) for number in _standard(step))
    shared = sorted((number, other) for number, other in others if other)
    had = identification.identify(outlook.text(step.old)).numbers if shared and step.old else ()
    for number, other in shared:
        if number not in had:
            code, tag = _FINDINGS[number[:4]]
            tag = _UNIMARC_TAGS[tag] if step.digested.identity.family else tag
            yield warning(code, tag, f"MARC# {other} has {numbers.describe(number)} too.")
