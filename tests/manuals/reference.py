"""The worked examples of the Reference, UNIMARC/A and OCLC manuals."""

EXAMPLES = []
