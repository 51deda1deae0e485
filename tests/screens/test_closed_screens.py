import gc

from driving import menu
from textual.strip import Strip


async def test_the_lines_of_closed_screens_are_not_kept(catalog):
    async def lines_after(visits):
        for _ in range(visits):
            await keys.press("s")
            await keys.rows()
            await keys.press("escape")
        await keys.rows()
        gc.collect()
        return len([one for one in gc.get_objects() if type(one) is Strip])

    async with menu() as keys:
        before = await lines_after(3)
        assert await lines_after(10) - before < 100
