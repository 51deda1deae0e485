"""What an inventory found."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from backoffice.catalog.items import inventory
from backoffice.output.reports.report import Report
from backoffice.text import clipped, pad


def report(taken: inventory.InventoryResult) -> Report:
    def body() -> Iterator[str]:
        yield taken.scope
        if counts := Counter(finding.problem for finding in taken.findings):
            yield f"Found: {', '.join(f'{count:,} {problem}' for problem, count in counts.items())}."
        for problem, findings in groupby(taken.findings, lambda finding: finding.problem):
            yield from ("", f"{problem.capitalize()}:")
            for finding in findings:
                yield f"  {finding.barcode:<15} {pad(finding.spine, 22)} {clipped(finding.title, 36)}".rstrip()
                if finding.detail:
                    yield f"{'':18}{finding.detail}"
        if not taken.findings:
            yield from ("", "Everything is in its place.")

    return Report("Inventory", lambda: (finding._asdict() for finding in taken.findings), body)
