from driving import menu
from making import LEADER, bib, load, record


async def test_a_screen_says_what_it_searched_instead():
    load(bib("Kind of blue", "100 1# $a Ellington, Duke"))
    async with menu() as keys:
        await keys.press("s", *"kind of blu", "enter")
        await keys.sees("Nothing was found for kind of blu. 1 bib found for kind of blu*", "Kind of blue")
        await keys.press("escape", "u", *"elington", "enter")
        await keys.sees("These are for ellington", "Kind of blue")


async def test_hits_are_narrowed_with_counts_and_sorted():
    load(bib("Owls"), bib("Barn owls"), record("245 00 $a Owls aloft", leader=LEADER.replace("am", "gm")))
    async with menu() as keys:
        await keys.press("s", *"owls", "enter", "f7")
        await keys.sees("Book 2, Video 1")
        await keys.fill(material="Book", sort="title")
        await keys.sees("< Book (2) >")
        await keys.press("enter")
        await keys.sees("(only Book), by title", "2 Barn owls Book - ZZZZZ 1 Owls", "1 of 2")
