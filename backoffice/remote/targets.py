"""The catalogs that the library copies from."""

import re
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any
from urllib.parse import unquote, unquote_plus

from backoffice.catalog.library import staff
from backoffice.catalog.library.named_settings import NamedSettings
from backoffice.errors import FieldError, UserError
from backoffice.files import is_confined
from backoffice.marc.charsets import named

VERSIONS = ("1.1", "1.2", "2.0")
SEARCHES = ("isbn", "issn", "lccn", "title", "author")
HEADING_SEARCHES = ("person", "body", "meeting", "uniform-title", "place", "topic")  # Of authorities.
HIDDEN = "(set)"  # In the place of a password.
_SRU = re.compile(r"https?://[^\s/?#]+(?:[/?]\S*)?")
_Z3950 = re.compile(r"(?:z39\.?50[rs]?://|tcp:)?(\w[\w.-]*:\d{1,5}/[\w.+-]+)")
_LOGIN_BEFORE_HOST = re.compile(r"(https?://)([^/?#:]*)(?::([^/?#]*))?@(.*)")
_LOGIN_PARAMETER = re.compile(r"(?<=[?&])x-(username|password)=([^&]*)&?")


class LoginForm(StrEnum):
    USUAL = "usual"  # HTTP's basic authentication, or Z39.50's idPass.
    ADDRESS = "address"  # SRU's x-username and x-password.
    OPEN = "open"  # Z39.50's one string, user/password.


class Holds(StrEnum):
    """What a target is asked for."""

    BIBS = "bibs"
    AUTHORITIES = "authorities"
    NAMES = "names"  # Authorities, but for topics.
    SUBJECTS = "subjects"  # Authorities, for what is used as a subject.


@dataclass(frozen=True)
class Target:
    """Another library's catalog, and how to ask it."""

    name: str
    address: str
    active: bool = True
    version: str = VERSIONS[0]  # Of SRU.
    indexes: str = "bath.isbn bath.issn bath.lccn dc.title dc.creator"  # CQL's, for each of SEARCHES.
    unimarc: bool = False
    patience: int = 15  # Seconds for an answer.
    pause: float = 1.0  # Seconds between requests.
    schema: str = ""  # Of the records. With none, MARC 21 or UNIMARC is asked for by its usual name.
    charset: str = named.UTF8.name  # Of queries.
    user: str = ""
    group: str = ""  # Z39.50 has one.
    password: str = field(default="", repr=False)
    login_form: str = LoginForm.USUAL.value
    holds: str = Holds.BIBS.value
    heading_indexes: str = (  # CQL's, for each of HEADING_SEARCHES.
        "bath.personalName bath.corporateName bath.conferenceName bath.uniformTitle bath.geographicName "
        "bath.topicalSubject"
    )

    @property
    def z3950_address(self) -> str:
        """Return `host:port/database`, or "" for an SRU target."""
        match = _Z3950.fullmatch(self.address)
        return match[1] if match else ""

    def index(self, search: str) -> str:
        """Return the CQL index for one of SEARCHES or HEADING_SEARCHES."""
        return f"{self.indexes} {self.heading_indexes}".split()[(SEARCHES + HEADING_SEARCHES).index(search)]


def shown(target: Target) -> dict[str, Any]:
    """Return a target's values with its password hidden, for a listing, a form or the audit trail."""
    return asdict(target) | {"password": HIDDEN if target.password else ""}


def _with_login_apart(target: Target) -> Target:
    """Move a login that was written into the address to its own fields, since the address is shown."""
    if match := _LOGIN_BEFORE_HOST.fullmatch(target.address):
        scheme, user, password, rest = match.groups("")
        target = replace(target, address=scheme + rest, user=unquote(user), password=unquote(password))
    if given := dict(_LOGIN_PARAMETER.findall(target.address)):
        target = replace(
            target,
            address=_LOGIN_PARAMETER.sub("", target.address).rstrip("?&"),
            user=unquote_plus(given.get("username", "")) or target.user,
            password=unquote_plus(given.get("password", "")) or target.password,
            login_form=LoginForm.ADDRESS.value,
        )
    return target


def _check_login(target: Target) -> None:
    for name, value in (("user", target.user), ("group", target.group), ("password", target.password)):
        if not value.isprintable() or len(value) > 200:
            raise FieldError(name, f"The {name} can have up to 200 characters, and no control character.")
        if target.z3950_address and value.startswith((" ", '"')):
            raise FieldError(name, f"For Z39.50, the {name} cannot start with a blank or a quotation mark.")
    if target.password and not target.user:
        raise FieldError("user", "Give the user that the password belongs to.")
    own_form = LoginForm.OPEN if target.z3950_address else LoginForm.ADDRESS
    if target.login_form not in (LoginForm.USUAL, own_form):
        raise FieldError("login_form", f"The login form for such an address is usual or {own_form}.")


def _checked(target: Target) -> Target:
    target = _with_login_apart(target)
    if not (_SRU.fullmatch(target.address) or target.z3950_address):
        raise FieldError("address", "Type an SRU address, http://host/path, or a Z39.50 one, host:port/database.")
    for name, searches in (("indexes", SEARCHES), ("heading_indexes", HEADING_SEARCHES)):
        if not re.fullmatch(rf"(?:[\w.]+ +){{{len(searches)}}}", f"{getattr(target, name).strip()} "):
            raise FieldError(name, f"Type a CQL index for each of: {', '.join(searches)}.")
    if not (0 < target.patience <= 300 and 0 <= target.pause <= 60):
        raise FieldError("patience", "The time-out is 1 to 300 seconds, and the pause 0 to 60.")
    if not re.fullmatch(r"[!#-~]{0,200}", target.schema):
        raise FieldError("schema", "Type the schema's name or address, such as marcxml, with no blanks.")
    charset = named.lookup(target.charset)
    if not (charset.codec or charset is named.MARC8):
        raise FieldError("charset", f"A query cannot be written in {charset.name}. Use UTF-8, MARC-8 or a code page.")
    _check_login(target)
    return replace(target, charset=charset.name)


def _stored(target: Target) -> dict[str, object]:
    staff.require_administrator("change the targets")
    return asdict(_checked(target))


def _presets() -> dict[str, Target]:
    nlm = "https://nlm.alma.exlibrisgroup.com/view/sru/01NLM_INST"
    return {
        "LC": Target("LC", "http://lx2.loc.gov:210/LCDB"),
        "NLM": Target("NLM", nlm, version="1.2", indexes="alma.isbn alma.issn alma.lccn alma.title alma.creator"),
        "LC names": Target("LC names", "http://lx2.loc.gov:210/NAF", holds=Holds.NAMES.value),
        "LC subjects": Target("LC subjects", "http://lx2.loc.gov:210/SAF", holds=Holds.SUBJECTS.value),
    }


TARGETS: NamedSettings[Target] = NamedSettings(
    "target",
    _stored,
    lambda stored: _with_login_apart(Target(**stored)),
    _presets,
    audited=lambda target: shown(_checked(target)),
)


def remove(name: str) -> None:
    staff.require_administrator("change the targets")
    TARGETS.remove(name)


def chosen(names: list[str], *, of_authorities: bool = False) -> list[Target]:
    """Return the targets with these names or addresses; or with none, the active ones that have such records."""
    if names:
        return [TARGETS.find(name) or _unlisted(name) for name in names]
    active = [
        target
        for target in TARGETS.every().values()
        if target.active and (target.holds != Holds.BIBS) == of_authorities
    ]
    if not active:
        raise UserError(
            f"No target{' of authorities' if of_authorities else ''} is active. Make one active in Targets."
        )
    return active


def _unlisted(address: str) -> Target:
    """Return a target for an address that is not in the library's list."""
    target = _with_login_apart(Target(address, address, pause=0.2))
    if ":" not in address or is_confined():  # A confined login must not reach whatever the server can.
        return TARGETS.get(target.address)
    version = re.search(r"[?&]version=([\d.]+)", address)
    return _checked(replace(target, name=target.address, version=version[1] if version else VERSIONS[0]))
