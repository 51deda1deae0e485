import pytest
from hypothesis import given
from hypothesis import strategies as st
from making import add_item, bib, found, load

from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.search.search import By, Search


@pytest.fixture(autouse=True)
def books(catalog):
    load(
        bib(
            "Pediatric care of the fetus",
            "001 ocm00112267",
            "003 OCoLC",
            "100 1# $a O'Brien, Pat",
            "010 ## $a n78-89035",
        ),
        bib(
            "Łódź libraries",
            "020 ## $a 0306406152",
            "050 00 $a QA76.73 $b .C153",
            "650 #0 $a Care",
            "001 x9",
            "003 DLC",
        ),
        bib("C++ and sci-fi", "880 00 $6 245-01 $a 中国图书馆", "022 ## $a 0028-4793", "700 1# $a Straße, Jörg"),
        bib("Hidden care", "949 ## $a OTHER"),
    )
    add_item(3, ItemValues(barcode="39999000012345", call_number="DVD 12"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("paediatric foetus", [1]),
        ("o’brien", [1]),
        ("LODZ library", [2]),
        ("C++", [3]),
        ("sci-fi", [3]),
        ("strasse jorg", [3]),
        ("图书", [3]),
        ("书图", []),
        ("care", [1, 2]),
        ('"pediatric care"', [1]),
        ('"care pediatric"', []),
        ("pedia*", [1]),
        ("care NOT fetus", [2]),
        ("fetus OR lodz AND libraries", [1, 2]),
        ("(fetus OR lodz) libraries", [2]),
        ("AND", [3]),
        ("978-0-306-40615-7", [2]),
        ("39999000012345", [3]),
        ("", []),
    ],
)
def test_keywords(text, expected):
    assert sorted(found(text)) == expected


def test_a_title_word_ranks_above_a_subject_word():
    load(*(bib(f"Filler {number}") for number in range(9)), bib("Other", "650 #0 $a Owls"), bib("Owls"))
    assert found("owls") == [15, 14]


@pytest.mark.parametrize(
    ("by", "text", "expected"),
    [
        ("title", "care", [1]),
        ("subject", "care", [2]),
        ("author", "obrien", [1]),
        ("isbn", "0-306-40615-2", [2]),
        ("isbn", "0028-4793", [3]),
        ("lccn", "n 78089035", [1]),
        ("control", "112267", [1]),
        ("control", "ocm00112267", [1]),
        ("control", "x9", [2]),
        ("control", "DLCx9", [2]),
        ("control", "(DLC)x9", [2]),
        ("call-number", "qa 76.73 c1", [2]),
        ("call-number", "DVD", [3]),
        ("barcode", "39999000012345", [3]),
        ("marc-number", "4", [4]),
    ],
)
def test_other_searches(by, text, expected):
    assert found(text, by) == expected


@given(
    st.lists(
        st.sampled_from(["AND", "OR", "NOT", "(", ")", '"', "*", "care", ":", "^", "-", " "]) | st.text(max_size=4)
    ),
    st.sampled_from(By),
)
def test_any_text_is_a_valid_query(pieces, by):
    search = Search(" ".join(pieces), by)
    assert search.count() == len(search.page(0, 10))
    assert search.count() or (near := search.near()) is None or near.count()
