"""A few seeded sequences of ordinary commands. `scripts/sequence_runs.py` runs many more."""

import pytest
from hypothesis import seed, settings
from hypothesis.stateful import run_state_machine_as_test
from sequences.machine import Cataloging


@pytest.mark.parametrize("number", range(4))
def test_every_invariant_holds_after_every_command(number):
    machine = seed(number)(type("Seeded", (Cataloging,), {}))
    run_state_machine_as_test(machine, settings=settings(max_examples=8, stateful_step_count=40, derandomize=False))
