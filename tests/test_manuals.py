"""Every worked example of the manuals gives the manual's result, or that of the ruling which it cites."""

import pytest
from manuals import loader, reference


@pytest.mark.parametrize("example", [*loader.EXAMPLES, *reference.EXAMPLES], ids=lambda example: example.source)
def test_a_worked_example(cli, example):
    assert example.run(cli) == example.result
