"""Back Office. Only the names in `__all__` are public; every submodule is private."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from backoffice.errors import UserError as Error
from backoffice.version import __version__

if TYPE_CHECKING:
    from backoffice.api.catalog import Catalog

__all__ = ["Catalog", "Error", "__version__", "main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, as `backoffice` would, and return its exit status."""
    from backoffice.cli.app import run  # Here, so that importing any one module does not load the command line.

    return run(arguments)


def __getattr__(name: str) -> "type[Catalog]":
    if name != "Catalog":
        raise AttributeError(f"module 'backoffice' has no attribute {name!r}")
    from backoffice.api.catalog import Catalog  # Only now, so that commands start quickly.

    return Catalog
