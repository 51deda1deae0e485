"""What people type finds the book that was meant, and finds it first."""

import unicodedata

import pytest
from making import LEADER, add_item, authority, bib, found, load, read, record, written

from backoffice.catalog import records
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.search import search
from backoffice.catalog.search.search import By, Search
from backoffice.store import bulk


def titles(text, by="keyword"):
    return [hit.title for hit in Search(text, By(by)).page(0, 1000)]


def fixed(year, language="eng"):
    return f"008 260105s{year}    xx            000 0 {language} d"


@pytest.mark.parametrize(
    ("field", "by", "typed"),
    [
        ("100 1# $a Seuss, $c Dr.", "author", "Dr. Seuss"),
        ("100 1# $a King, Martin Luther, $c Jr., $d 1929-1968", "author", "martin luther king jr 1929"),
        ("100 1# $a Tolkien, J. R. R.", "author", "JRR Tolkien"),
        ("100 1# $a Tolkien, J.R.R.", "author", "j r r tolkien"),
        ("100 1# $a O'Brien, Pat", "author", "o brien"),
        ("100 1# $a O Brien, Pat", "author", "o'brien"),
        ("111 2# $a Olympic Games $d (1992 : $c Barcelona)", "author", "olympic games barcelona"),
        ("800 1# $a Lewis, C. S. $t Narnia", "author", "lewis"),
        ("600 00 $a Elizabeth $b II", "subject", "Elizabeth II"),
        ("700 1# $a Beethoven $t Symphonies, $n no. 4, op. 60", "title", "symphonies op. 60"),
        ("242 10 $a Swallows", "title", "swallow"),
        *((f"{tag} ## $a Quince", "subject", "quince") for tag in ("653", "690", "691", "699")),
        *((f"{tag} ## $a Quince", "keyword", "quince") for tag in ("250", "500", "508", "511", "586", "590")),
        ("264 #1 $a Ayr : $b Quill Press, $c 2015", "keyword", "quill 2015"),
        ("024 1# $a 74646", "keyword", "74646"),
        ("028 02 $a CK 6493", "keyword", "ck6493"),
        ("028 02 $a CK 6493", "keyword", "CK-6493"),
        ("880 1# $6 100-00 $a الغزالي", "author", "غزالي"),
    ],
)
def test_a_field_is_searched(field, by, typed):
    load(bib("Other"), bib("Wanted", field))
    assert found(typed, by) == found(typed) == [2]


@pytest.mark.parametrize(
    ("title", "typed"),
    [
        ("Salt & smoke", "salt and smoke"),
        ("Foxes", "fox"),
        ("Churches", "church"),
        ("Libraries", "library"),
        ("Running", "runs"),
        ("Pediatric anemia", "paediatric anaemia"),
        ("Colour organisation", "color organization"),
        ("U.S.A.", "USA"),
        ("E-mail", "email"),
        ("Spider-Man", "spiderman"),
        ("Hawai‘i", "hawaii"),
        ("Hawaiʻi", "Hawai'i"),
        ("AT&T", "att"),
        ("L'étranger", "letranger"),
        ("1,000 birds", "1000 birds"),
        ("C# basics", "c♯ basics"),
        ("中國歷史研究", "中国历史研究"),
        ("日本の歴史", "日本の歷史"),
        ("المكتبة", "مكتبة"),
        ("أدب مكتبة", "ادب مکتبه"),
        ("הספר", "ספר"),
        ("שָׁלוֹם", "שלום"),
        ("한국의", "한국"),
    ],
)
@pytest.mark.parametrize("by", ["keyword", "title"])
def test_either_spelling_finds_the_other(title, typed, by):
    load(bib("Other"), bib(title), bib(typed))
    assert sorted(found(title, by)) == sorted(found(typed, by)) == [2, 3]


@pytest.mark.parametrize(
    ("title", "typed"),
    [
        ("Owls do not sleep", "OWLS DO NOT SLEEP"),
        ("To be or not to be", "TO BE OR NOT TO BE"),
        ("Quiet harbours $h [electronic resource] : $b life by the sea", '"quiet harbours life"'),
        ("Barn owls", '"barn owl"'),
        ("Owls / $c by Quince", "quince"),
        ("中國歷史研究", "中国历史"),
        ("한국의 역사", "한국"),
        ("Sel et poivre", "sel & poivre"),
        ("Shakespeare's sonnets", "shakespeare"),
        ('תנ"ך', "תנך"),
        (unicodedata.normalize("NFD", "한국의 역사"), "역사"),
    ],
)
def test_a_title_is_found(title, typed):
    load(bib("Other"), bib(title))
    assert found(typed) == [2]


@pytest.mark.parametrize(
    ("lines", "typed"),
    [
        (["Pet care"], "poets"),
        (["She"], "shoe"),
        (["Vitamin C and you"], "C++"),
        (["C# basics"], "C++"),
        (["C++ for gardeners"], "C#"),
        (["Owls", "100 1# $a Williams, Ann"], "william"),
        (["Owls", "600 10 $a Manning, Ann"], "man"),
        (["Owls / $c by Ann Waters"], "water"),
        (["Owls", "541 ## $a Quince"], "quince"),
        (["Owls that sleep"], "OWLS NOT SLEEP"),
        (["Owls do not sleep"], "owls NOT sleep"),
    ],
)
def test_a_bib_is_not_found(lines, typed):
    load(bib(*lines))
    assert found(typed) == []


@pytest.mark.parametrize("most_ranked", [1000, 2])
@pytest.mark.parametrize("by", ["keyword", "title"])
def test_exact_titles_lead_however_many_hits_there_are(monkeypatch, most_ranked, by):
    monkeypatch.setattr(search, "_MOST_RANKED", most_ranked)
    monkeypatch.setattr(search, "_MOST_LEADING", 1)
    load(
        bib("Jazz age"), record("245 04 $a The jazz"), bib("Jazz : $b a history"), bib("Jazz"),
        *(bib(f"Other {number}", "246 3# $a Jazz") for number in range(5)), bib("All that jazz"),
    )  # fmt: skip
    assert titles("jazz", by)[:5] == ["Jazz", "Jazz : a history", "The jazz", "Jazz age", "All that jazz"]
    every = Search("jazz", By(by))
    paged = [hit.marc_number for start in range(0, 12, 3) for hit in every.page(start, 3)]
    assert (sorted(paged), every.count()) == (list(range(1, 11)), 10)


@pytest.mark.parametrize("most_ranked", [1000, 1])
@pytest.mark.parametrize(("typed", "first"), [("lee water", 2), ("water by", 4), ("water 1999", 3), ("water kim", 3)])
def test_a_title_with_its_author_or_year_leads(monkeypatch, most_ranked, typed, first):
    monkeypatch.setattr(search, "_MOST_RANKED", most_ranked)
    monkeypatch.setattr(search, "_MOST_LEADING", 1)
    load(
        bib("Lee and Kim on water in 1999"), bib("Water", "100 1# $a Lee, Ann"),
        bib("Water", "100 1# $a Kim, Jo", fixed(1999)), bib("Water : $b by the sea"), bib("By Kim, Lee: 1999 water"),
    )  # fmt: skip
    assert found(typed)[0] == first


def test_the_phrase_beats_the_words_and_a_word_beats_its_stem():
    ranked = ["The barn owls of Ayr", "Owls in a barn", "An owl in a barn", "In a subject", "In a note", "As a stem"]
    load(
        bib(ranked[5], "650 #0 $a Barn owl"), bib(ranked[4], "500 ## $a Barn owls"),
        bib(ranked[3], "650 #0 $a Barn owls"), *map(bib, ranked[2::-1]),
    )  # fmt: skip
    assert titles("barn owls") == ranked


def test_a_see_reference_still_finds_the_established_heading():
    load(authority("150 ## $a Owls", "450 ## $a Night birds"), bib("Hoot", "650 #0 $a Owls"), bib("Birds by night"))
    assert titles("bird night") == ["Birds by night", "Hoot"]


@pytest.mark.parametrize(
    ("typed", "searched"),
    [
        ("kind of blu", "kind of blu*"),
        ("elington", "ellington"),
        ("Duke Elllington", "Duke ellington"),
        ("knid of blue", "kind of blue"),
        ("kind fo blue", "kind of blue"),
        ("knid of bleu", "kind of blue"),
        ("elingtno", "ellington"),
        ("kindof blue", "kind of blue"),
        ("night jar", "nightjar"),
        ("kin of blue", "kind of blue"),
        ("вйона", "воина"),
        ("Kind NOT kind", None),
        ("zzzzzz", None),
        ("1234", None),
    ],
)
def test_what_is_near_a_search_that_finds_nothing(typed, searched):
    load(bib("Kind of blue", "700 1# $a Ellington, Duke"), bib("Nightjar kin"), bib("Война"))
    near = Search(typed).near()
    assert (found(typed), near and near.text) == ([], searched)


def test_a_word_that_has_left_the_catalog_is_not_suggested(cli):
    load(bib("Ellington"))
    cli("undo", 1)
    assert Search("elington").near() is None


def test_the_command_only_suggests_unless_it_is_asked(cli):
    load(bib("Ellington"))
    ran = cli("search", "elington", "--json")
    assert (ran.json, "Did you mean: ellington" in ran.err) == ([], True)
    ran = cli("search", "elington", "--near", "--json")
    assert (len(ran.json), "Searched instead for: ellington" in ran.err) == (1, True)
    assert "Did you mean" not in cli("search", "ellington", "--material", "map").err


def test_the_jazz_file(cli, corpus):
    cli("import", corpus / "items/jazz-949.mrc", "--on-duplicate", "add", "--update", status=None)
    assert [title.partition(" :")[0] for title in titles("jazz", "title")[:2]] == ["Jazz", "Jazz"]
    assert "Ellington" in str(cli("search", "elington", "--near", "--json").json[0])
    assert cli("search", "kind of blu", "--near", "--json").json[0]["title"].startswith("Kind of blue")


def test_hits_are_sorted_and_narrowed_with_counts(cli):
    load(
        record(fixed(1990), "099 ## $a C", "100 1# $a Zed", "245 14 $a The awake owl"),
        record(fixed(2020, "fre"), "099 ## $a A", "245 00 $a Owl", leader=LEADER.replace("am", "gm")),
        bib("Barn owl", fixed(2000), "099 ## $a B", "100 1# $a Ábel"),
    )
    for marc_number, values in (
        (1, {"status": "Lost"}),
        (3, {"location": "Staff"}),
        (1, {"location": "Staff", "status": "Lost"}),
    ):
        add_item(marc_number, ItemValues(**values))

    def hits(*words):
        return [row["marc_number"] for row in cli("search", "owl", "--json", *words).json]

    sorts = {"relevance": [2, 3, 1], "title": [1, 3, 2], "author": [3, 1, 2], "year": [2, 3, 1], "added": [3, 2, 1]}
    assert {sort: hits("--sort", sort) for sort in sorts} == sorts
    assert hits("--sort", "call-number", "--location", "Staff") == [3, 1]
    assert [hits("--language", "French"), hits("--language", "fre"), hits("--material", "video")] == [[2]] * 3
    assert [hits("--availability", one) for one in ("in", "out", "none")] == [[3], [1], [2]]
    counts = cli("search", "owl", "--material", "book", "--counts", "--json").json
    assert [(row["by"], row["label"], row["bibs"]) for row in counts if row["by"] != "fiction"] == [
        ("material", "Book", 2), ("material", "Video", 1),
        ("location", "Staff", 2), ("location", "General Collection", 1),
        ("language", "English", 2), ("availability", "A copy is in", 1), ("availability", "No copy is in", 1),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("lines", "year"),
    [
        (["264 #4 $c ©2009", "264 #1 $c 2015"], 2015),
        ([fixed(8858), "260 ## $c 1988"], 1988),
        ([fixed("19uu"), "264 #3 $c 1990", "264 #4 $c ℗1980"], 1990),
        (["260 ## $c c1979, 1984 printing"], 1984),
        (["260 ## $c 1367 [1988]"], 1988),
        (["260 ## $c 5748 [1987 or 1988]"], 1987),
        (["260 ## $c 1897 [i.e. 1987]"], 1987),
        (["260 ## $c c1999."], 1999),
        (["260 ## $c [n.d.]"], None),
    ],
)
def test_the_year_is_that_of_publication(lines, year):
    load(bib("Owls", *lines))
    assert records.summary(1).year == year
    assert found(f"owls {year or ''}") == [1]


def browsed(cli, index, start=""):
    return [(row["heading"], row["bibs"]) for row in cli("browse", index, start, "--json").json]


@pytest.mark.parametrize("form", ["NFC", "NFD", "marc8"])
@pytest.mark.parametrize(
    "line", ["245 04 $a Hē dikē", "245 03 $a Hē dikē", "245 02 $a L'dikē", "245 03 $a L'ḏikē", "130 4# $a Hē dikē"]
)
def test_nonfiling_counts_hold_in_any_normal_form(cli, form, line):
    one = record(unicodedata.normalize(form.replace("marc8", "NFD"), line), *["245 00 $a Z"] * line.startswith("130"))
    load(*read(written([one], "marc8")) if form == "marc8" else [one], bib("Diet"), bib("Dill"))
    assert "ik" in browsed(cli, "title")[1][0]


def test_nonsorting_marks_are_never_shown(cli):
    load(bib("\x98Das\x9c kulturelle Gedächtnis", "099 ## $a X"), bib("Eis"))
    add_item(1, ItemValues(), batch=1)
    for words in (
        ["search", "das", "--full"],
        ["report", "list", 1],
        ["report", "items"],
        ["labels", 1, "--type", "pocket"],
    ):
        assert "Das kulturelle" in cli(*words).out
    assert [row["title"][0] for row in cli("search", "das OR eis", "--sort", "title", "--json").json] == ["E", "D"]


def test_names_and_titles_are_browsed_alone_as_well(cli):
    load(
        bib("A", "700 12 $a Espley, John. $t History of X", "130 0# $a Bible. $p New Testament", "653 ## $a P $a Q"),
        bib("B", "100 1# $a Espley, John", "240 14 $a The wave", "691 ## $a Ayr $x History", "776 08 $t C"),
    )
    assert browsed(cli, "author") == [("Espley, John", 2), ("Espley, John. History of X", 1), ("Espley, John. wave", 1)]
    assert [heading for heading, _ in browsed(cli, "title")] == [
        "A", "B", "Bible", "Bible. New Testament", "C", "History of X", "The wave",
    ]  # fmt: skip
    assert [heading for heading, _ in browsed(cli, "subject")] == ["Ayr -- History", "P", "Q"]
    name = bulk.value("SELECT id FROM heading WHERE key = 'espley john' AND form != ''")
    assert Search("", heading=name).marc_numbers() == [1, 2]


# Each is in the order that CLDR gives for the language.
ALPHABETS = {
    "standard": "Ägg Apa Öl Ost Zon",
    "swedish": "Apa Ost Zon Åka Ägg Öl",
    "danish": "Abe Zon Æg Øl Aarhus Ås",
    "german": "Mueller Muff Müller",
    "swiss": "Mueller Müllers Muff",
    "spanish": "Nube Ñame Oca",
    "polish": "Lw Łan Zza Źle Żal",
    "slovak": "Cz Čaj Hus Chata Ivan",
    "latvian": "Cz Čau Gz Ģim",
    "turkish": "Cz Çam Iz İl",
    "vietnamese": "Az Ăn Âm Dz Đa",
    "greek": "Άλφα Ωμέγα Alpha",
    "thai": "กา เกม ขา",
    "chinese": "北京 上海 中国",
}


@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_a_library_chooses_its_alphabet(cli, alphabet):
    first, *others = ordered = ALPHABETS[alphabet].split()
    load(*(bib(word, "500 ## $a Any", f"100 0# $a {word}") for word in others[::-1]))
    cli("defaults", f"alphabet={alphabet}")
    load(record(f"100 0# $a {first}", f"245 14 $a The {first}", "500 ## $a Any"))
    cli("items", 1, "--one-each")
    assert [heading for heading, _ in browsed(cli, "title")] == [f"The {first}", *others]
    assert [heading for heading, _ in browsed(cli, "author", others[0].lower())] == others
    for sort in ("title", "author"):
        assert [row["author"] for row in cli("search", "any", "--sort", sort, "--json").json] == ordered
        assert [row["author"] for row in cli("report", "items", "--sort", sort, "--json").json] == others
    cli("check")


def test_check_finds_a_word_or_a_place_that_is_wrong(cli):
    cli("defaults", "alphabet=swedish")
    load(bib("Owls"), authority("100 1# $a Åberg, Ann"))
    for sql in ("DELETE FROM word", "UPDATE reference SET place = ''"):
        bulk.rows(sql)
        assert cli("check", "--json", status=3).json["problems"]
        cli("check", "--repair")
