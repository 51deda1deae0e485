import asyncio
import inspect
import io
import json
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import backoffice
from backoffice.store.opening import close_catalog, open_catalog

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    """Runs tests that are coroutines."""
    if not inspect.iscoroutinefunction(pyfuncitem.obj):
        return None
    arguments = {name: pyfuncitem.funcargs[name] for name in inspect.signature(pyfuncitem.obj).parameters}
    asyncio.run(asyncio.wait_for(pyfuncitem.obj(**arguments), 240))
    return True


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def corpus():
    if not os.environ.get("BACKOFFICE_CORPUS"):
        pytest.skip("BACKOFFICE_CORPUS is not set")
    return Path(os.environ["BACKOFFICE_CORPUS"]).resolve()


@pytest.fixture(scope="session")
def tool():
    """The path of a Debian tool. Without it the test skips, except in CI."""
    return lambda name: (
        shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") or unavailable(f"{name} is not installed")
    )


@pytest.fixture(autouse=True)
def catalog(tmp_path, monkeypatch):
    """Every test has an empty catalog of its own, open, and works in the folder that holds it."""
    path = tmp_path / "catalog.db"
    monkeypatch.setenv("BACKOFFICE_DB", str(path))
    monkeypatch.chdir(tmp_path)
    open_catalog(path)
    yield path
    close_catalog()


@dataclass
class Ran:
    status: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()

    @property
    def json(self):
        return json.loads(self.data)


@pytest.fixture
def cli(capsysbinary, monkeypatch, catalog):
    """Runs a command in this process, and checks its exit status unless that is given as None."""

    def run(*words, status=0, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        code = backoffice.main([str(word) for word in words])
        out, err = capsysbinary.readouterr()
        open_catalog(catalog)
        assert status in (code, None), err.decode() + out.decode(errors="replace")[:2000]
        return Ran(code, out, err.decode())

    return run
