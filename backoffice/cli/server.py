"""The commands setup, staff, login, backup, restore and night."""

import os
import shlex
from argparse import ArgumentParser, BooleanOptionalAction, Namespace

from backoffice.catalog.library import staff
from backoffice.cli import console
from backoffice.cli.console import Exit
from backoffice.errors import UserError
from backoffice.files import confined, typed_path
from backoffice.output.reports.report import ReportColumn, tabulate
from backoffice.server import backups, night, restoring, setup
from backoffice.store.access import StaffRole

_NEXT = """The catalog is {catalog}, for the group {group}; {administrator} administers it.

1. Put this in /etc/ssh/sshd_config.d/backoffice.conf, and run: systemctl reload ssh
   Everybody in the group then gets the menu and no shell, so keep your own login out of it.

{sshd}

2. For the night job, put this in /etc/cron.d/backoffice:

{cron}

   Or else put these in /etc/systemd/system/, and run: systemctl enable --now backoffice-night.timer

# backoffice-night.service
{service}

# backoffice-night.timer
{timer}

3. For each of the staff: adduser NAME {group}; backoffice --db {catalog} staff NAME --role cataloger

4. To put the catalog online for readers, run: adduser --system --ingroup {group} {group}-public
   Put this in /etc/systemd/system/backoffice-public.service, and run: systemctl enable --now backoffice-public

{serving}

   Then put this in the `server` block of nginx that has your certificate:

{proxy}"""


def setup_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", metavar="FOLDER", help="a new folder for the catalog (default: that of --db)"
    )
    parser.add_argument("--group", default=setup.USUAL_GROUP, help="the staff's Unix group (default: %(default)s)")
    parser.add_argument("--administrator", default="", metavar="USER", help="default: whoever runs this")
    parser.add_argument(
        "--vendor", action="append", default=[], metavar="USER", help="an account that only uploads files, by SFTP"
    )


def setup_command(arguments: Namespace) -> Exit:
    if not (arguments.folder or arguments.db or os.environ.get("BACKOFFICE_DB")):
        arguments.usage_error("name the folder, such as /srv/backoffice")
    catalog = typed_path(arguments.folder) / "catalog.db" if arguments.folder else arguments.catalog
    prepared = setup.prepare(catalog, arguments.group, arguments.administrator, arguments.vendor)._asdict()
    warnings = [f"\nWarning: {warning}" for warning in prepared["warnings"]]
    console.print_result(arguments, prepared, *_NEXT.format(**prepared).splitlines(), *warnings)
    return Exit.DONE


def login_arguments(parser: ArgumentParser) -> None:
    parser.description = "For sshd's ForceCommand: the menu, or the command given to ssh, within the shared folders."


def login_command(arguments: Namespace) -> int:
    """Run the command that was given to ssh. Its words are only ever taken as arguments, on the open catalog."""
    try:
        words = shlex.split(os.environ.get("SSH_ORIGINAL_COMMAND", ""))
    except ValueError as error:
        raise UserError(f"The command cannot be read: {str(error).lower()}.") from error
    if words[:1] == ["backoffice"]:
        words = words[1:]
    with confined(readable=[setup.folder("import"), setup.folder("output")], writable=setup.folder("output")):
        return int(arguments.run_words(words))


def staff_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("user", nargs="?", metavar="USER", help="a Unix user; none lists the staff")
    parser.add_argument("--role", choices=[role.value for role in StaffRole])
    parser.add_argument("--patrons", action=BooleanOptionalAction, help="whether they may see patrons")
    parser.add_argument("--remove", action="store_true")


def _appoint(arguments: Namespace) -> None:
    """Change or remove a member of staff. What the options do not say stays as it is."""
    known = next((member for member in staff.members() if member.user == arguments.user), None)
    role = arguments.role or (known and known.role)
    if not (arguments.user and (role or arguments.remove)):
        arguments.usage_error("name the user, and the role")
    sees_patrons = arguments.patrons
    if sees_patrons is None:
        sees_patrons = bool(known and known.patrons and known.role != StaffRole.ADMINISTRATOR)
    staff.appoint(arguments.user, None if arguments.remove else StaffRole(str(role)), sees_patrons)


def staff_command(arguments: Namespace) -> Exit:
    if arguments.role or arguments.remove or arguments.patrons is not None:
        _appoint(arguments)
    rows = [member._asdict() for member in staff.members()]
    if arguments.json:
        console.print_rows(rows)
    else:
        shown = (row | {"patrons": "yes" if row["patrons"] else "no"} for row in rows)
        columns = [
            ReportColumn("user", "User", 20),
            ReportColumn("role", "Role", 13),
            ReportColumn("patrons", "Patrons"),
        ]
        console.print_lines(
            tabulate(columns, shown, "No staff are listed, so anybody who can open the catalog can do anything.")
        )
    return Exit.DONE


def backup_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")


def backup_command(arguments: Namespace) -> Exit:
    if kept := backups.back_up(target := typed_path(arguments.file, writing=True)):
        console.tell(f"{target} was a copy of another catalog. It is kept as {kept}.")
    console.print_result(arguments, {"backup": str(target)}, f"Backup made and verified: {target}")
    return Exit.DONE


def restore_arguments(parser: ArgumentParser) -> None:
    backup_arguments(parser)
    parser.add_argument(
        "--another-catalog", action="store_true", help="restore it even if it is a backup of another catalog"
    )


def restore_command(arguments: Namespace) -> Exit:
    kept = restoring.restore(typed_path(arguments.file), arguments.catalog, of_another=arguments.another_catalog)
    said = f"Restored from {arguments.file}."
    if kept:
        said += f" What was there is kept as {kept}."
    console.print_result(arguments, {"restored": arguments.file, "kept": str(kept) if kept else None}, said)
    return Exit.DONE


def night_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if all is well, and 3 if something needs a look."


def night_command(arguments: Namespace) -> Exit:
    with console.progress("Night job") as progress:
        done = night.run(progress)
    result = {"filed": done.filed, "backup": done.backup, "problems": done.problems, "summary": done.lines}
    console.print_result(arguments, result, *done.lines)
    return Exit.unless(done.problems)
