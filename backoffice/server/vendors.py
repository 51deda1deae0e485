"""Vendors' SFTP accounts.

sshd wants a chroot that only root can write, all the way up. The catalog's folder is the group's, so the vendors'
folders stand beside it.
"""

import grp
import os
import pwd
import stat
from pathlib import Path

from backoffice.errors import UserError

_UPLOAD = "upload"
_SSHD = """Match User {user}
    ChrootDirectory "{chroot}"
    ForceCommand internal-sftp -d /{upload} -u 007 -P symlink,hardlink,mkdir
    DisableForwarding yes
    PermitTunnel no
    PermitTTY no"""


def _root(catalog: Path) -> Path:
    folder = catalog.parent.resolve()
    return folder.with_name(f"{folder.name}-vendors")


def upload_folders(catalog: Path) -> dict[str, Path]:
    """Map the name of each vendor's account to its upload folder."""
    return {path.parent.name: path for path in sorted(_root(catalog).glob(f"*/{_UPLOAD}")) if not path.is_symlink()}


def account(user: str, catalog: Path, group: grp.struct_group) -> pwd.struct_passwd:
    """Return a vendor's account. Raise UserError if sshd could not confine this user beside this catalog."""
    try:
        vendor = pwd.getpwnam(user)
    except (KeyError, ValueError):
        raise UserError(f"This server has no user {user}. Add one with adduser first.") from None
    if vendor.pw_uid == 0 or group.gr_gid in os.getgrouplist(user, vendor.pw_gid):
        raise UserError(f"{user} is root or in the group {group.gr_name}. A vendor needs an account of its own.")
    for path in filter(Path.exists, (_root(catalog), *_root(catalog).parents)):
        if path.stat().st_uid != 0 or path.stat().st_mode & (stat.S_IWGRP | stat.S_IWOTH):
            raise UserError(
                f"sshd confines no vendor under {path}, since others than root can write there. "
                "Keep the catalog in a folder such as /srv/backoffice."
            )
    return vendor


def prepare(vendor: pwd.struct_passwd, catalog: Path, group: grp.struct_group) -> None:
    """Make a vendor's folders. What is uploaded is the group's, so that the night job can read it and take it away."""
    chroot = _root(catalog) / vendor.pw_name
    for path, owner, mode in ((chroot.parent, 0, 0o750), (chroot, 0, 0o755), (chroot / _UPLOAD, vendor.pw_uid, 0o2770)):
        path.mkdir(exist_ok=True)
        os.chown(path, owner, group.gr_gid)
        path.chmod(mode)


def sshd_blocks(catalog: Path) -> list[str]:
    """Return the block of sshd's configuration for each vendor."""
    folders = upload_folders(catalog)
    return [_SSHD.format(user=user, chroot=path.parent, upload=_UPLOAD) for user, path in folders.items()]
