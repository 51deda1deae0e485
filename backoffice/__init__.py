"""Back Office. The public Python surface is `main` and `__version__`; every submodule is private."""

from collections.abc import Sequence

from backoffice.version import __version__

__all__ = ["__version__", "main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, as `backoffice` would, and return its exit status."""
    from backoffice.cli.app import run  # Here, so that importing any one module does not load the command line.

    return run(arguments)
