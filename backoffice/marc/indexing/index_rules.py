"""The library's settings that shape its indexes."""

from dataclasses import dataclass, field

from backoffice.marc.shelving.call_numbers import CallNumberRules


@dataclass(frozen=True)
class IndexRules:
    call_numbers: CallNumberRules = field(default_factory=CallNumberRules)
    swedish_headings: bool = False
    catmarc_leader: bool = False
    in_outline: bool = False  # For work that indexes nothing: of a bib, only its shelving and its controlled headings.
