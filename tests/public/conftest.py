import json
import os
import subprocess
import sys
from contextlib import closing

import pytest

from backoffice.public.application import application
from backoffice.public.tally import Tally


@pytest.fixture
def web():
    """A client of the application, in this process."""
    with closing(Tally()) as tally:
        yield application(tally).test_client()


@pytest.fixture
def served(catalog):
    """The address of the real command."""
    command = [sys.executable, "-m", "backoffice", "--db", catalog, "serve", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | {"PYTHONUNBUFFERED": ""}) as process:
        try:
            yield json.loads(process.stdout.readline())["address"]
        finally:
            process.terminate()
    assert process.returncode == 0
