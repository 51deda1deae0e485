"""Who is at work, and in which role. Every write asks here."""

import os
import pwd
from enum import StrEnum
from typing import NamedTuple

import apsw

from backoffice.errors import UserError


class StaffRole(StrEnum):
    ADMINISTRATOR = "administrator"
    CATALOGER = "cataloger"
    VOLUNTEER = "volunteer"
    READ_ONLY = "read-only"


class Rights(NamedTuple):
    role: StaffRole
    sees_patrons: bool


def unix_user() -> str:
    """Return the name of the user, from the process itself and not from its environment."""
    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return f"user {os.getuid()}"


def rights(connection: apsw.Connection) -> Rights:
    """Return what this user may do. A catalog with no staff is one person's."""
    staff = connection.execute("SELECT user, role, patrons FROM staff").fetchall()
    listed = {user: (role, patrons) for user, role, patrons in staff}
    user = unix_user()
    if user in listed:
        role, patrons = listed[user]
        return Rights(StaffRole(str(role)), sees_patrons=bool(patrons) or role == StaffRole.ADMINISTRATOR)
    if not listed or user == "root":
        return Rights(StaffRole.ADMINISTRATOR, sees_patrons=True)
    return Rights(StaffRole.READ_ONLY, sees_patrons=False)


def require_writer(connection: apsw.Connection) -> None:
    role = rights(connection).role
    if role is StaffRole.VOLUNTEER:
        raise UserError(
            f"{unix_user()} is a volunteer, and can only lend and return. An administrator can change that."
        )
    if role is StaffRole.READ_ONLY:
        raise UserError(f"{unix_user()} is read-only, and cannot change the catalog. An administrator can change that.")
