"""The time, as the catalog writes it."""

from datetime import datetime


def now() -> str:
    return datetime.now().isoformat(" ", "seconds")
