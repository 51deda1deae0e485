"""Preparing a folder for a shared catalog."""

import grp
import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from backoffice.catalog.library import settings, staff
from backoffice.errors import UserError, reason
from backoffice.server import vendors
from backoffice.store.access import StaffRole
from backoffice.store.database import transaction
from backoffice.store.opening import catalog_path, close_catalog, format_of, open_catalog

USUAL_GROUP = "backoffice"
FOLDERS = ("import", "output", "watched", "backups")
_SSHD = """Match Group {group}
    ForceCommand {command} login
    DisableForwarding yes
    PermitUserRC no
    PermitTunnel no
    ClientAliveInterval 30
    ClientAliveCountMax 4"""
_SERVICE = """[Service]
Type=oneshot
User={user}
ExecStart={command} night
SuccessExitStatus=3"""
# Clocks change between 23:00 and 04:00, and systemd passes over a time that does not occur.
_NIGHT_HOUR, _NIGHT_MINUTE = 4, 30
_TIMER = f"""[Timer]
OnCalendar={_NIGHT_HOUR:02}:{_NIGHT_MINUTE:02}
Persistent=true

[Install]
WantedBy=timers.target"""
_SERVING = """[Service]
User={group}-public
Group={group}
ExecStart={command} serve
Restart=on-failure
ProtectSystem=strict
ReadWritePaths={folder}
ProtectHome=yes
PrivateTmp=yes
NoNewPrivileges=yes

[Install]
WantedBy=multi-user.target"""
# The folders that the service's own settings put out of its sight.
_HIDDEN_BY = {
    "/home": "ProtectHome",
    "/root": "ProtectHome",
    "/run/user": "ProtectHome",
    "/tmp": "PrivateTmp",
    "/var/tmp": "PrivateTmp",
}
_PROXY = """location / {
    proxy_pass http://127.0.0.1:8080;
    proxy_set_header X-Forwarded-Proto $scheme;
    proxy_set_header X-Forwarded-Host $http_host;
}"""


class ServerSetup(NamedTuple):
    """What was set up, with the text to put in the configuration of sshd, systemd, cron and a proxy."""

    catalog: str
    group: str
    administrator: str
    sshd: str
    service: str
    timer: str
    cron: str
    serving: str
    proxy: str
    warnings: Sequence[str] = ()


def folder(name: str) -> Path:
    """Return the path of one of FOLDERS. They stand beside the catalog, so that no setting can point them elsewhere."""
    return catalog_path().parent / name


def _group(name: str) -> grp.struct_group:
    try:
        return grp.getgrnam(name)
    except (KeyError, ValueError):
        raise UserError(
            f"There is no group {name}. Make it with `sudo addgroup {name}`, or name another with --group."
        ) from None


def _share(path: Path, group: int, mode: int) -> None:
    if path.stat().st_gid != group:
        os.chown(path, -1, group)
    if path.stat().st_mode & 0o7777 != mode:
        path.chmod(mode)


def _require_own_folder(catalog: Path) -> None:
    """Refuse a folder that holds anything but the catalog's own things, since its modes will change."""
    if not catalog.parent.is_dir():
        return
    for path in catalog.parent.iterdir():
        if path.name not in (*FOLDERS, "lost+found") and not path.name.startswith(catalog.name):
            raise UserError(f"{catalog.parent} holds other things, such as {path.name}. Name a new or empty folder.")


def _first_administrator() -> str:
    """Return the first administrator by name. It is root only if there is no other."""
    administrators = [member.user for member in staff.members() if member.role == StaffRole.ADMINISTRATOR]
    return min(administrators, key=lambda user: user == "root")


def hidden_from_service(paths: Mapping[str, Sequence[Path]]) -> list[str]:
    """Return a warning for each thing, by its name, that the public catalog's service would not find."""
    warnings = []
    for name, own_paths in paths.items():
        places = [*own_paths, *(path.resolve() for path in own_paths)]
        for hidden, setting in _HIDDEN_BY.items():
            if any(place.is_relative_to(hidden) for place in places):
                warnings.append(
                    f"{name} is under {hidden}, which {setting}=yes hides from the public catalog's service, so that "
                    "would not start. Move it under /opt or /srv and run setup again, or take that line out."
                )
    return warnings


def prepare(catalog: Path, group_name: str, administrator: str, vendor_names: Sequence[str] = ()) -> ServerSetup:
    """Make the catalog and its folders, and share them with a group.

    It can be run again, to mend the modes. A catalog that is there is kept.
    """
    group, catalog = _group(group_name), catalog.absolute()
    try:
        _require_own_folder(catalog)
        accounts = [vendors.account(name, catalog, group) for name in vendor_names]
        format_of(catalog)
        open_catalog(catalog)
        staff.require_administrator("set the catalog up")
        for path in (catalog.parent, *map(folder, FOLDERS)):
            path.mkdir(exist_ok=True)
            _share(path, group.gr_gid, 0o2770)
        for account in accounts:
            vendors.prepare(account, catalog, group)
        if not staff.members() or administrator:
            staff.appoint(administrator or staff.current_user(), StaffRole.ADMINISTRATOR)
        with transaction():
            staff.audit("setup", f"for the group {group_name}")
            settings.remember("settings", {"import_folder": f"{folder('import')}/"} | settings.recall("settings", {}))
        user = _first_administrator()
        close_catalog()
        for path in catalog.parent.glob(f"{catalog.name}*"):
            _share(path, group.gr_gid, 0o660)
    except OSError as error:
        raise UserError(f"Cannot prepare {catalog.parent}: {reason(error)}. Run setup with sudo.") from error
    program_paths = [Path(sys.executable), Path(__file__)]
    command = shlex.join([sys.executable, "-I", "-m", "backoffice", "--db", str(catalog)])
    values = {"group": group_name, "command": command, "user": user}
    cron = f"{_NIGHT_MINUTE} {_NIGHT_HOUR} * * * {user} {command} night"
    return ServerSetup(
        catalog=str(catalog),
        group=group_name,
        administrator=user,
        sshd="\n\n".join([*vendors.sshd_blocks(catalog), _SSHD.format(**values)]),
        service=_SERVICE.format(**values),
        timer=_TIMER,
        cron=cron,
        serving=_SERVING.format(**values, folder=shlex.quote(str(catalog.parent))),
        proxy=_PROXY,
        warnings=hidden_from_service({"The program": program_paths, "The catalog": [catalog]}),
    )
