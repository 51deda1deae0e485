"""Back Office. The public Python surface is `main` and `__version__`; every submodule is private."""

from collections.abc import Sequence

__all__ = ["__version__", "main"]
__version__ = "0.1.0"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, as `backoffice` would, and return its exit status."""
    from backoffice.cli.app import run

    return run(arguments)
