"""Who is at work, and in which role. Every write asks here."""

import os
import pwd
from enum import StrEnum

import apsw

from backoffice.errors import UserError


class Role(StrEnum):
    ADMINISTRATOR = "administrator"
    CATALOGER = "cataloger"
    READ_ONLY = "read-only"


def unix_user() -> str:
    """From the process itself, and not from its environment."""
    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return f"user {os.getuid()}"


def rights(connection: apsw.Connection) -> tuple[Role, bool]:
    """The role, and whether it extends to patrons. A catalog with no staff is one person's."""
    listed = {row[0]: row[1:] for row in connection.execute("SELECT user, role, patrons FROM staff").fetchall()}
    user = unix_user()
    is_owner = not listed or user == "root"
    role, patrons = listed.get(user, (Role.ADMINISTRATOR if is_owner else Role.READ_ONLY, False))
    return Role(str(role)), bool(patrons) or role == Role.ADMINISTRATOR


def require_writer(connection: apsw.Connection) -> None:
    if rights(connection)[0] is Role.READ_ONLY:
        raise UserError(f"{unix_user()} is read-only, and cannot change the catalog. An administrator can change that.")
