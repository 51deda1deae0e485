"""What loading and leaving a package do to a bib that the catalog has."""

from collections.abc import Mapping

from backoffice.catalog import dependents
from backoffice.marc import packages
from backoffice.marc.identifiers import numbers
from backoffice.marc.merges import absorbed_numbers, package_fields
from backoffice.marc.new_records import online_bibs
from backoffice.marc.record import Field, Record


def _has_the_same_number(incoming: Record, existing: Record) -> bool:
    number = absorbed_numbers.control_number_as_035(incoming)
    return bool(number) and number == absorbed_numbers.control_number_as_035(existing)


def _numbered_packages(record: Record) -> set[str]:
    """Return the packages whose own control numbers a bib keeps in a 035, since its description is another's."""
    return {key for field in record.select("035") for key in packages.owners_of(field)}


def is_another_record(incoming: Record, existing: Record) -> bool:
    """Tell whether a record has a control number that is neither a bib's own nor one that it keeps for a package."""
    number = absorbed_numbers.control_number_as_035(incoming)
    kept = [field.value("a") for field in existing.select("035") if packages.owners_of(field)]
    return bool(number) and number not in (absorbed_numbers.control_number_as_035(existing), *kept)


def is_sent_again(incoming: Record, existing: Record) -> bool:
    """Tell whether a package's record is as it was last time. Then the bib stays as the library has edited it."""
    return packages.memberships(incoming).items() <= packages.memberships(existing).items()


def only_joins(incoming: Record, existing: Record) -> bool:
    """Tell whether a package's record leaves a bib's description as it is, and only adds its links.

    Otherwise two vendors would overwrite each other every month, and a title list would replace a full record.
    """
    if is_sent_again(incoming, existing):
        return True
    if _has_the_same_number(incoming, existing):
        return False
    if online_bibs.is_brief(incoming) != online_bibs.is_brief(existing):
        return online_bibs.is_brief(incoming)
    return bool(packages.of(existing).keys() - packages.of(incoming).keys() or _numbered_packages(existing))


def _with_own_number(record: Record, owners: packages.Owners) -> Record:
    """Copy a record's control number into a 035 of these packages, so that their next files still match it."""
    number = absorbed_numbers.control_number_as_035(record)
    if not (number and owners):
        return record
    return record.adding(package_fields.marked(Field.of("035", "  ", [("a", number)]), owners))


def joined(incoming: Record, existing: Record) -> Record:
    """Return a bib as it is, but in the incoming record's package, and with that package's links."""
    if is_sent_again(incoming, existing):
        return numbers.without_stamps(existing)
    if not _has_the_same_number(incoming, existing):
        incoming = _with_own_number(incoming, packages.of(incoming))
    return package_fields.combined(numbers.without_stamps(existing), earlier=existing, later=incoming, is_renewal=True)


def keeping_packages(result: Record, *, incoming: Record, existing: Record, is_package_load: bool) -> Record:
    """Return what an overlay files, with the bib's packages and their links, apart from those that are renewed."""
    earlier_packages = packages.of(existing)
    if not (earlier_packages or is_package_load):
        return result
    is_same_record = _has_the_same_number(incoming, existing)
    if is_package_load and (earlier_packages or not is_same_record):
        for link in package_fields.own_links(existing):
            if link not in result.fields:
                result = result.adding(link)
    if is_package_load and earlier_packages:
        result = with_date_entered_of(existing, result)
    if not _has_the_same_number(result, existing):
        not_describing = _numbered_packages(existing) | packages.of(incoming).keys()
        describing = {key: name for key, name in earlier_packages.items() if key not in not_describing}
        existing = _with_own_number(existing, describing)
    return package_fields.combined(result, earlier=existing, later=incoming, is_renewal=True)


def with_date_entered_of(existing: Record, result: Record) -> Record:
    old, new = existing.control("008"), result.control("008")
    if len(old) < 6 or len(new) < 6:
        return result
    return Record(result.text.replace(f"\x1e008{new[:6]}", f"\x1e008{old[:6]}", 1))


def absorbing(absorbed: Record, survivor: Record) -> Record:
    """Give the survivor of a merge the other bib's packages, and their links."""
    if not packages.of(absorbed):
        return survivor
    return package_fields.combined(survivor, earlier=survivor, later=absorbed, is_renewal=False)


def departures(bibs: Mapping[int, Record], name: str) -> dict[int, Record | None]:
    """Map each of these bibs to what is left of it when it leaves a package, or to None if it leaves the catalog.

    It stays if another package has it, or it has copies, holdings or a link of its own.
    """
    needed = dependents.obstacles(bibs)
    left: dict[int, Record | None] = {}
    for number, record in bibs.items():
        is_our_own = number in needed or package_fields.has_own_access(record)
        stays = is_our_own or packages.of(record).keys() != {packages.key_of(name)}
        left[number] = package_fields.after_leaving(record, name) if stays else None
    return left
