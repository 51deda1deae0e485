"""What an update does not change, it leaves alone."""

from making import bib, iso, load, shown, stage

from backoffice.batch.contents import entries
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.store.models import Version

BIBS = [bib(title, f"001 {title}") for title in ("Owls", "Larks", "Rooks", "Wrens")]


def as_filed():
    return {number: (records.get(number).text, len(entries.history(number))) for number in records.numbers()}


def test_a_file_that_is_loaded_again_takes_no_new_versions(cli):
    load(*BIBS)
    before, versions = as_filed(), Version.select().count()
    batch = stage(*BIBS, on="overlay").batch
    preview = cli("preview", batch).out
    assert ("4 " in preview, "unchanged" in preview, "Owls" in preview) == (True, True, False)
    result = cli("update", batch, "--json").json
    assert (result["overlaid"], result["unchanged"]) == (4, 4)
    assert (as_filed(), Version.select().count()) == (before, versions)


def test_an_edit_refiles_only_the_staged_bibs_that_it_touched(cli):
    load(*BIBS)
    before = as_filed()
    cli("stage", "edit", 1, 2, 3, 4)
    cli("edit", 2, "add-field", "--field", "590 ## $a Gift", "--if", "245$a contains Larks")
    assert cli("update", 2, "--json").json["unchanged"] == 3
    assert [number for number, now in as_filed().items() if now != before[number]] == [2]
    cli("undo", 2)
    assert shown(records.get(2)) == shown(BIBS[1])


def test_an_unchanged_record_still_gives_its_copies_and_labels(cli):
    owls = bib("Owls", "001 1", "099 ## $a OWL", "852 ## $b General Collection $p B1")
    load(owls)
    assert load(owls, on="overlay").unchanged == 1
    assert cli("items", 2, "--profile", 1, "--json").json["created"] == 1
    assert cli("labels", 2, "-o", "labels.txt", "--json").json["printed"] == 1
    cli("undo", 2)
    assert (items.of_bib(1), records.count()) == ([], 1)


def test_editing_a_resent_record_in_its_batch_leaves_the_catalogs_text(cli):
    load(*BIBS)
    cli("import", "-", "--on-duplicate", "overlay", stdin=iso(BIBS[0]))
    cli("edit", 2, "add-field", "--field", "590 ## $a Gift")
    assert shown(records.get(1), "590") == []
    assert cli("update", 2, "--json").json["unchanged"] == 0
    assert shown(records.get(1), "590") == ["590 ## $a Gift"]
