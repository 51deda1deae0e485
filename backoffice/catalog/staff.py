"""Who is at work."""

import os
import pwd


def current_user() -> str:
    """The Unix user, from the process itself and not from its environment."""
    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return f"user {os.getuid()}"


def sees_patrons() -> bool:
    return True


def require_patrons() -> None:
    return
