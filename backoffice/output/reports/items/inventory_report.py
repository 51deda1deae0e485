"""What an inventory found."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from backoffice.catalog.collection import inventory
from backoffice.output.reports.report import Report
from backoffice.text import clipped, pad


def report(taken: inventory.Taken) -> Report:
    def body() -> Iterator[str]:
        yield taken.scope
        if counts := Counter(finding.problem for finding in taken.findings):
            yield f"Found: {', '.join(f'{count:,} {problem}' for problem, count in counts.items())}."
        for problem, found in groupby(taken.findings, lambda finding: finding.problem):
            yield from ("", f"{problem.capitalize()}:")
            for one in found:
                yield f"  {one.barcode:<15} {pad(one.spine, 22)} {clipped(one.title, 36)}".rstrip()
                if one.detail:
                    yield f"{'':18}{one.detail}"
        if not taken.findings:
            yield from ("", "Everything is in its place.")

    return Report("Inventory", lambda: (finding._asdict() for finding in taken.findings), body)
