"""Who is at work, and in which role. Every write asks here."""

import os
import pwd
from enum import StrEnum
from typing import NamedTuple

import apsw

from backoffice.errors import UserError


class Role(StrEnum):
    ADMINISTRATOR = "administrator"
    CATALOGER = "cataloger"
    READ_ONLY = "read-only"


class Rights(NamedTuple):
    role: Role
    sees_patrons: bool


def unix_user() -> str:
    """From the process itself, and not from its environment."""
    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return f"user {os.getuid()}"


def rights(connection: apsw.Connection) -> Rights:
    """A catalog with no staff is one person's."""
    staff = connection.execute("SELECT user, role, patrons FROM staff").fetchall()
    listed = {user: (role, patrons) for user, role, patrons in staff}
    user = unix_user()
    is_owner = not listed or user == "root"
    role, patrons = listed.get(user, (Role.ADMINISTRATOR if is_owner else Role.READ_ONLY, False))
    return Rights(Role(str(role)), sees_patrons=bool(patrons) or role == Role.ADMINISTRATOR)


def require_writer(connection: apsw.Connection) -> None:
    if rights(connection).role is Role.READ_ONLY:
        raise UserError(f"{unix_user()} is read-only, and cannot change the catalog. An administrator can change that.")
