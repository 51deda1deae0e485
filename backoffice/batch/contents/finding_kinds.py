"""What Batch Control and the filer report call each kind of finding. One that is not here goes by its code."""

_NAMES = {
    "not-filed": "Not filed", "no-title": "No title", "held": "Held for a decision", "cancelled": "Cancelled",
    "new-heading": "New headings", "no-authority": "Headings with no authority", "no-call-number": "No call number",
    "local-dropped": "Local fields that an overlay drops", "heading-conflict": "Headings in conflict",
    "merge-drops": "Local fields that a merge drops", "holdings-known": "Second holdings at one location",
    "heading-corrected": "Headings corrected", "near-duplicate": "Headings nearly like another",
    "tag-unknown": "Unknown tags", "tag-obsolete": "Obsolete tags", "tag-repeated": "Tags that cannot repeat",
    "tag-missing": "Missing tags", "subfield-unknown": "Unknown subfields", "subfield-obsolete": "Obsolete subfields",
    "subfield-repeated": "Subfields that cannot repeat", "subfield-empty": "Empty subfields",
    "indicator": "Wrong indicators", "indicator-obsolete": "Obsolete indicators", "first-not-a": "No $a at the start",
    "fixed-value": "Wrong codes in fixed fields", "fixed-length": "Fixed fields of the wrong length",
    "code-value": "Wrong codes in subfields", "nonfiling": "Wrong nonfiling counts", "punctuation": "245 punctuation",
    "source": "Indicator 7 and $2 disagree", "main-entries": "Two main entries", "isbn": "Invalid ISBNs",
    "issn": "Invalid ISSNs", "lccn": "Invalid LCCNs", "isbn-known": "ISBNs that another bib has",
    "issn-known": "ISSNs that another bib has", "lccn-known": "LCCNs that another bib has",
    "upc-known": "UPCs that another bib has", "other-format": "Numbers of another format",
    "link-broken": "Broken 880 links", "link-missing": "880s with no link", "link-shared": "Shared 880 links",
    "charset-mislabelled": "Character set mislabelled", "charset-doubtful": "Doubtful characters",
    "twice-encoded": "Text encoded twice", "leftover-escape": "MARC-8 escapes left in", "008-padded": "Short 008s",
    "item-not-made": "Copies with no item", "item-rejected": "Copies rejected", "spine-changes": "Spines that change",
    "several-call-numbers": "Several call numbers", "marcout": "MARCout conditions",
}  # fmt: skip


def name(code: str) -> str:
    return _NAMES.get(code) or code.replace("-", " ").capitalize()
