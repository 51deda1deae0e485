"""Errors that a user can act on. Both fronts show their text as one line, with no traceback."""


class UserError(Exception):
    """Nothing was done. The text says why, and what to do about it."""


class FieldError(UserError):
    """One named value is wrong, so a form can point at it."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class ItemRefused(FieldError):
    """A change cannot be made to one item. The text names that item, so a list of refusals need not."""


class DamagedCatalog(UserError):
    """The file itself is at fault, and not the disk or the permissions."""


def reason(error: OSError) -> str:
    """Return the operating system's explanation, fit for the middle of a sentence."""
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]
