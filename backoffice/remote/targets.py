"""The catalogs that the library copies from."""

import re
from dataclasses import asdict, dataclass

from backoffice.catalog.library import staff
from backoffice.catalog.library.named_settings import NamedSettings
from backoffice.errors import FieldError, UserError
from backoffice.files import is_confined

VERSIONS = ("1.1", "1.2", "2.0")
SEARCHES = ("isbn", "issn", "lccn", "title", "author")
_SRU = re.compile(r"https?://[^\s/?#]+(?:[/?]\S*)?")
_Z3950 = re.compile(r"(?:z39\.?50[rs]?://|tcp:)?(\w[\w.-]*:\d{1,5}/[\w.+-]+)")


@dataclass(frozen=True)
class Target:
    name: str
    address: str
    active: bool = True
    version: str = VERSIONS[0]  # Of SRU.
    indexes: str = "bath.isbn bath.issn bath.lccn dc.title dc.creator"  # CQL's, for each of SEARCHES.
    unimarc: bool = False
    patience: int = 15  # Seconds for an answer.
    pause: float = 1.0  # Seconds between requests.

    @property
    def z3950_address(self) -> str:
        """Nothing for an SRU target."""
        found = _Z3950.fullmatch(self.address)
        return found[1] if found else ""

    def index(self, search: str) -> str:
        return self.indexes.split()[SEARCHES.index(search)]


def _checked(target: Target) -> Target:
    if not (_SRU.fullmatch(target.address) or target.z3950_address):
        raise FieldError("address", "Type an SRU address, http://host/path, or a Z39.50 one, host:port/database.")
    if not re.fullmatch(rf"(?:[\w.]+ +){{{len(SEARCHES)}}}", f"{target.indexes.strip()} "):
        raise FieldError("indexes", f"Type a CQL index for each of: {', '.join(SEARCHES)}.")
    if not (0 < target.patience <= 300 and 0 <= target.pause <= 60):
        raise FieldError("patience", "The time-out is 1 to 300 seconds, and the pause 0 to 60.")
    return target


def _stored(target: Target) -> dict[str, object]:
    staff.require_administrator("change the targets")
    return asdict(_checked(target))


def _presets() -> dict[str, Target]:
    nlm = "https://nlm.alma.exlibrisgroup.com/view/sru/01NLM_INST"
    return {
        "LC": Target("LC", "http://lx2.loc.gov:210/LCDB"),
        "NLM": Target("NLM", nlm, version="1.2", indexes="alma.isbn alma.issn alma.lccn alma.title alma.creator"),
    }


TARGETS: NamedSettings[Target] = NamedSettings("target", _stored, lambda stored: Target(**stored), _presets)


def remove(name: str) -> None:
    staff.require_administrator("change the targets")
    TARGETS.remove(name)


def chosen(names: list[str]) -> list[Target]:
    """Each is a target's name, or an address. With none, those that are active."""
    found = [TARGETS.find(name) or _unlisted(name) for name in names]
    if not (found := found or [target for target in TARGETS.every().values() if target.active]):
        raise UserError("No target is active. Make one so in Targets.")
    return found


def _unlisted(address: str) -> Target:
    if ":" not in address or is_confined():  # A confined login must not reach whatever the server can.
        return TARGETS.get(address)
    version = re.search(r"[?&]version=([\d.]+)", address)
    return _checked(Target(address, address, version=version[1] if version else VERSIONS[0], pause=0.2))
