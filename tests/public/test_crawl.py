"""Every page of a real catalog, by its own links."""

import re
from collections import defaultdict

from browsing import counted_links, links, listed, pages_from, titles_on

from backoffice.catalog.items import items
from backoffice.marc.text import fold
from backoffice.store.models import Filed


def test_a_crawl_of_the_jazz_catalog(web, cli, corpus):
    cli("migrate", corpus / "items/jazz-949.mrc", "--update", status=None)
    numbers = [bib.id for bib in Filed.select(Filed.id).where(~Filed.hidden)]
    assert len(numbers) == 1000

    came_from, texts = defaultdict(set), {}
    for number in numbers:
        for link in links(web.get(f"/record/{number}"), "/heading/"):
            came_from[link.address].add(number)
            texts[link.address] = link.text
    browsed = {
        link.address: link.count
        for kind in ("author", "subject", "series")
        for page in pages_from(web, f"/browse/{kind}")
        for link in counted_links(page)
    }
    assert browsed.keys() >= came_from.keys()
    own_headings = defaultdict(set)
    for address, bibs in came_from.items():
        for number in bibs:
            own_headings[number].add(address)
    for address, bibs in came_from.items():
        under = listed(web, address)
        assert len(under) == len(set(under)) == browsed[address], address
        assert bibs <= set(under), address
        for other in set(under) - bibs:
            # It has the name with a title after it, or the subject in a thesaurus that its page does not show.
            is_shown = any(own.startswith(f"{address}+") for own in own_headings[other])
            assert is_shown or _has_words(web, other, texts[address]), (address, other)

    for link in counted_links(web.get("/search?q=jazz")):
        assert len(listed(web, link.address)) == link.count, link

    copies = [item for of_bib in items.of_bibs(numbers).values() for item in of_bib]
    places = sorted({(item.marc_number, item.shelved_as) for item in copies if item.shelved_as})
    pages = list(pages_from(web, "/shelf"))
    rightwards = [number for page in pages for number in titles_on(page)]
    assert sorted(rightwards) == [number for number, _ in places]
    leftwards = reversed(list(pages_from(web, pages[-1].request.full_path, "prev")))
    assert [number for page in leftwards for number in titles_on(page)] == rightwards


def _has_words(web, number, text):
    """Whether one field of a bib has all the words of a heading."""
    wanted = set(re.findall(r"\w+", fold(text)))
    fields = re.findall(r'<datafield tag="[1678].*?</datafield>', web.get(f"/record/{number}.xml").text, re.S)
    return any(wanted <= set(re.findall(r"\w+", fold(re.sub("<[^>]*>", " ", field)))) for field in fields)
