"""What the page of one bib says of it, label by label."""

from flask import url_for

from backoffice.catalog import hosts
from backoffice.catalog.library import settings
from backoffice.catalog.search import heading_keys
from backoffice.marc.display_constants import LINKING_TAGS
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.marc.record import Field
from backoffice.marc.web_links import WebLink
from backoffice.output.reports import full_view
from backoffice.public import published
from backoffice.public.page_links import PageLink, heading_address
from backoffice.public.published import PublicBib


def _address_of(field: Field, bib: PublicBib, rules: IndexRules) -> str:
    """Return where a field leads: to its heading's bibs, or to the bib that it names. Most lead nowhere."""
    if heading := heading_keys.of_field(field, bib.record, rules):
        return heading_address(heading)
    if field.tag in LINKING_TAGS and not is_unimarc(bib.record):
        for link in field.values("w"):
            other = hosts.linked_bib(link, bib.record.control("003"), settings.Identities().of)
            if other and other != bib.marc_number and published.bib(other):
                return url_for("pages.record", marc_number=other)
    return ""


def _is_traced(field: Field, bib: PublicBib) -> bool:
    """Tell whether a field is a series statement, for which the bib's series entry speaks."""
    return field.tag == "490" and field.data[:1] == "1" and bool(bib.record.first("800", "810", "811", "830"))


def web_link(link: WebLink) -> PageLink:
    """Return a link that says what it is, and where it goes."""
    site = link.address.split("/")[2].rpartition("@")[2]
    caption = link.caption or ("Open it online" if link.is_the_work else "More about it")
    return PageLink(f"{caption} ({site})", link.address)


def described(bib: PublicBib) -> dict[str, list[PageLink]]:
    """Return a bib's texts by label, with their links. The links to the work itself stand with its copies."""
    rules = settings.current().index_rules
    by_label: dict[str, list[PageLink]] = {}
    for shown in full_view.shown_fields(bib.record):
        if shown.group != "Online" and not _is_traced(shown.field, bib):
            by_label.setdefault(shown.label, []).append(PageLink(shown.text, _address_of(shown.field, bib, rules)))
    if related := [web_link(link) for link in bib.links if not link.is_the_work]:
        by_label["Related links"] = related
    return by_label
