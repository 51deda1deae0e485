"""The log of errors that nobody expected."""

import traceback

from backoffice.catalog.library.staff import current_user
from backoffice.clock import now
from backoffice.store.database import db
from backoffice.store.opening import catalog_path


def log_unexpected(error: BaseException) -> str:
    """Write the traceback beside the catalog, and return the one line to show in its place."""
    message = f"Something went wrong ({type(error).__name__}: {str(error)[:80]}). What was saved before is safe."
    if db.deferred:
        return message
    path = catalog_path().with_name(catalog_path().name + ".log")
    try:
        with path.open("a", encoding="utf-8", errors="replace") as log:
            log.write(f"{now()} {current_user()}\n{''.join(traceback.format_exception(error))}\n")
    except OSError:
        return message
    return f"{message} The details are in {path.name}."
