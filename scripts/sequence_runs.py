"""Runs the stateful test at length, and counts what it finds by the rule that is broken.

A sequence goes on after a fault, so that a common one hides no other. The shortest transcript of each is kept.
Usage: .venv/bin/python scripts/sequence_runs.py [SEQUENCES [SEED [FOLDER FOR TRANSCRIPTS]]]
"""

import sys
import traceback
from collections import Counter
from pathlib import Path

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import invariant, run_state_machine_as_test

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from sequences.machine import Cataloging

STEPS, AT_A_TIME = 50, 10
found: Counter[str] = Counter()
transcripts: dict[str, list[str]] = {}
lengths: list[int] = []


def note(name: str, transcript: list[str]) -> None:
    found[name] += 1
    transcripts[name] = min(transcripts.get(name, transcript), transcript, key=len)


class Survey(Cataloging):
    def __init__(self) -> None:
        self.steps, self.broken = -1, set()
        super().__init__()

    @invariant()
    def count(self) -> None:
        self.steps += 1

    def require(self, broken) -> None:
        for name, where in broken:
            if name not in self.broken:
                self.broken.add(name)
                note(name, [*self.desk.transcript, f"Broken: {name}. {where}"])

    def teardown(self) -> None:
        lengths.append(self.steps)
        if isinstance(failure := sys.exception(), Exception) and "hypothesis" not in type(failure).__module__:
            note(f"the test stopped: {failure!r}"[:60], [*self.desk.transcript, traceback.format_exc()])
        super().teardown()


def main(sequences: int = 2000, first_seed: int = 1, folder: str = "") -> int:
    """Hypothesis cuts some sequences short, so it goes on until that many have had every step."""
    chosen = settings(
        max_examples=AT_A_TIME,
        stateful_step_count=STEPS + 1,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    if folder:
        Path(folder).mkdir(parents=True, exist_ok=True)
    number = first_seed * 1_000_000
    while sum(length >= STEPS for length in lengths) < sequences:
        number += 1
        try:
            run_state_machine_as_test(seed(number)(type("Seeded", (Survey,), {})), settings=chosen)
        except Exception as failure:
            found[f"the test stopped: {failure!r}"[:60]] += 1
        for name, transcript in transcripts.items() if folder else ():
            Path(folder, "".join(filter(str.isalnum, name.title())) + ".txt").write_text("\n".join(transcript) + "\n")
    whole = sum(length >= STEPS for length in lengths)
    print(f"{whole:,} sequences of {STEPS} steps, and {len(lengths) - whole:,} shorter: {sum(lengths):,} steps.")
    for name, count in found.most_common():
        print(f"{count:>6,} broke: {name}")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3]), *sys.argv[3:]))
