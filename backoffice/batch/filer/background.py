"""An update that runs on by itself, for a library that does not want it in the foreground."""

import subprocess
import sys
import threading
import time

from backoffice.batch.contents import batches
from backoffice.batch.filer import filer
from backoffice.errors import UserError
from backoffice.store.opening import catalog_path


def start_update(number: int) -> None:
    """Start an update in a process of its own. Return once it has the batch, so that whatever is shown next says so."""
    before = batches.overview(number)
    if refusal := filer.why_not(before):
        raise UserError(refusal)
    batches.require_changeable(number)
    command = [sys.executable, "-P", "-m", "backoffice", "--db", str(catalog_path()), "update", str(number)]
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
    threading.Thread(target=process.wait, daemon=True).start()
    while process.returncode is None and batches.overview(number) == before:
        time.sleep(0.02)
    if process.returncode == 1:
        raise UserError(f"The update could not start. Run `backoffice update {number}` to see why.")
