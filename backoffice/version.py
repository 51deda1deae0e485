"""The release number, apart from `main`, so that any layer may import it."""

__version__ = "0.1.0"
