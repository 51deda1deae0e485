"""The staff, their roles, and the audit trail."""

import pwd
from typing import NamedTuple

from backoffice.clock import now
from backoffice.errors import FieldError, UserError
from backoffice.store import access, bulk
from backoffice.store.access import StaffRole
from backoffice.store.database import current_rights, transaction
from backoffice.store.models import Audit, Staff


class Member(NamedTuple):
    user: str
    role: str
    patrons: bool


def current_user() -> str:
    return access.unix_user()


def role() -> StaffRole:
    return current_rights().role


def may_change_the_catalog() -> bool:
    return role() in (StaffRole.ADMINISTRATOR, StaffRole.CATALOGER)


def sees_patrons() -> bool:
    return current_rights().sees_patrons


def require_patrons() -> None:
    if not sees_patrons():
        raise UserError(f"{current_user()} may not see patrons. An administrator can change that.")


def require_administrator(doing: str) -> None:
    """Raise UserError unless this user is an administrator. `doing` ends the sentence "Only an administrator can"."""
    if role() is not StaffRole.ADMINISTRATOR:
        raise UserError(f"Only an administrator can {doing}.")


def audit(action: str, detail: str) -> None:
    """Add a line to the audit trail. Call it inside the transaction that does the thing."""
    bulk.insert([Audit.time, Audit.user, Audit.action, Audit.detail], [(now(), current_user(), action, detail)])


def trail(begin: str, end: str) -> list[bulk.Row]:
    """Return the time, user, action and detail of each line of the audit trail from one day to another."""
    require_administrator("read the audit trail")
    # " 99" sorts after any time of day, so the last day is taken whole.
    is_in_period = Audit.time.between(begin, f"{end} 99")
    query = Audit.select(Audit.time, Audit.user, Audit.action, Audit.detail).where(is_in_period).order_by(Audit.id)
    return bulk.tuples(query)


def members() -> list[Member]:
    rows = bulk.tuples(Staff.select(Staff.user, Staff.role, Staff.patrons).order_by(Staff.user))
    return [Member(user, role, bool(patrons) or role == StaffRole.ADMINISTRATOR) for user, role, patrons in rows]


def appoint(user: str, given: StaffRole | None, patrons: bool = False) -> None:
    """Give a user a role. With no role the user is taken off the list, and so is read-only."""
    with transaction():
        require_administrator("change the staff")
        if given:
            try:
                pwd.getpwnam(user)
            except (KeyError, ValueError):
                raise FieldError("user", f"This server has no user {user}. Add one with adduser first.") from None
            if not members():  # Whoever starts the list must not be shut out by it.
                Staff.insert(user=current_user(), role=StaffRole.ADMINISTRATOR, patrons=True).execute()
            Staff.replace(user=user, role=given, patrons=patrons).execute()
        elif not Staff.delete_by_id(user):
            raise UserError(f"{user} is not on the list of staff.")
        if all(member.role != StaffRole.ADMINISTRATOR for member in members()):
            raise FieldError("role", "That would leave no administrator. Appoint another first.")
        with_patrons = ", with patrons" if patrons else ""
        audit("staff", f"{user}: {given or 'removed'}{with_patrons}")
