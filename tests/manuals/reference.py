"""The worked examples of the Reference, UNIMARC/A and OCLC manuals."""

from manuals import oclc, reference_headings, reference_messages, reference_patrons, unimarc_authorities

EXAMPLES = [
    example
    for module in (reference_headings, reference_messages, reference_patrons, unimarc_authorities, oclc)
    for example in module.EXAMPLES
]
