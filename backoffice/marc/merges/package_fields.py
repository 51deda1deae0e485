"""Putting a bib into a package and taking it out, with the fields that come with the package."""

import json
from collections import defaultdict
from collections.abc import Iterable
from hashlib import blake2b

from backoffice.marc import field_order, packages
from backoffice.marc.identifiers import numbers
from backoffice.marc.packages import Owners, is_membership, key_of, owners_of
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linkage, linked_fields

LINK = "856"
_RELATED_RESOURCE = "2"  # As a link's second indicator.


def _unmarked(field: Field) -> Field:
    return Field(field.tag, packages.MARKS.sub("", field.data))


def marked(field: Field, owners: Owners) -> Field:
    """Return a field that is marked as coming with just these packages."""
    bare = _unmarked(field)
    return bare.with_subfields(
        [*bare.subfields, *((packages.MARK_CODE, packages.MARK + owners[key]) for key in sorted(owners))]
    )


def _membership(name: str, checksum: str = "") -> Field:
    subfields = [("a", packages.FLAG), ("b", name), ("c", checksum)]
    return Field.of("949", "  ", [(code, value) for code, value in subfields if value])


def _checksum(record: Record) -> str:
    """Sum up what a record says, apart from the dates that change whenever a vendor writes its file."""
    fields = (field for field in numbers.without_stamps(record).fields if field.tag != "005")
    said = [field.data[6:] if field.tag == "008" else field for field in fields]
    return blake2b(json.dumps([record.leader[6:8], said]).encode(), digest_size=6).hexdigest()


def _is_membership_of(field: Field, key: str) -> bool:
    return is_membership(field) and key_of(field.value("b")) == key


def as_sent_by(record: Record, name: str) -> Record:
    """Return a vendor's record as a member of this package and no other, with all its links as the package's."""
    owner = {key_of(name): name}
    record = without_any(record)
    fields = (marked(field, owner) if field.tag == LINK else field for field in record.fields)
    return record.with_fields(fields).adding(_membership(name, _checksum(record)))


def put_into(record: Record, name: str) -> Record:
    """Put one of the catalog's bibs into a package, with the links to the thing itself that no package has yet."""
    if key_of(name) in packages.of(record):
        return record
    fields = []
    for field in record.fields:
        if field.tag == LINK and field.data[1:2] != _RELATED_RESOURCE and not owners_of(field):
            field = marked(field, {key_of(name): name})
        fields.append(field)
    return record.with_fields(fields).adding(_membership(name))


def taken_out(record: Record, name: str) -> Record:
    """Take a bib out of a package. Its links stay, as the library's own."""
    key = key_of(name)
    fields = []
    for field in record.fields:
        owners = owners_of(field)
        if owners.pop(key, None):
            field = marked(field, owners)
        if not _is_membership_of(field, key):
            fields.append(field)
    return record.with_fields(fields)


def without_any(record: Record) -> Record:
    """Take a bib out of every package."""
    for name in packages.of(record).values():
        record = taken_out(record, name)
    return record


def after_leaving(record: Record, name: str) -> Record:
    """Return a bib without a package, and without the fields that came with that package alone."""
    kept = linked_fields.selected(record, lambda field: owners_of(field).keys() != {key_of(name)})
    return taken_out(record.with_fields(kept), name)


def _bare(field: Field) -> Field:
    return linkage.without_link(_unmarked(field))


def combined(base: Record, *, earlier: Record, later: Record, is_renewal: bool) -> Record:
    """Return `base` with the packages of two records, and with the fields that came with those packages.

    With `is_renewal`, `later` has all the fields of its own packages, so any others that `earlier` has of them go.
    """
    renewed = packages.of(later).keys() if is_renewal else set()
    owned: dict[Field, Owners] = defaultdict(dict)
    for field in earlier.fields:
        for key in owners_of(field).keys() - renewed:
            owned[_bare(field)][key] = owners_of(field)[key]
    for field in later.fields:
        if owners := owners_of(field):
            owned[_bare(field)].update(owners)
    addresses = {field.value("u") for field in owned if field.tag == LINK} - {""}

    def stays(field: Field) -> bool:
        if _bare(field) in owned:
            return True
        is_superseded = field.tag == LINK and field.value("u") in addresses
        return not (owners_of(field) or is_membership(field) or is_superseded)

    fields, placed = [], set()
    for field in linked_fields.selected(base, stays):
        bare = _bare(field)
        if bare not in owned:
            fields.append(field)
        elif bare not in placed or linkage.link_of(field):
            fields.append(marked(field, owned[bare]))
            placed.add(bare)
    added = [marked(bare, owners) for bare, owners in owned.items() if bare not in placed]
    added += (packages.memberships(earlier) | packages.memberships(later)).values()
    return base.with_fields(_in_order(field_order.with_added(fields, added), earlier))


def _in_order(fields: list[Field], earlier: Record) -> list[Field]:
    """Keep the packages' links in the order of their packages, whichever of them has sent the record this time."""
    keys = [key for field in earlier.select(LINK) for key in owners_of(field)]

    def rank(field: Field) -> int:
        return min((keys.index(key) for key in owners_of(field) if key in keys), default=len(keys))

    places = [at for at, field in enumerate(fields) if field.tag == LINK and owners_of(field)]
    moved = dict(zip(places, sorted((fields[at] for at in places), key=rank), strict=True))
    return [moved.get(at, field) for at, field in enumerate(fields)]


def has_own_access(record: Record) -> bool:
    """Tell whether a bib has a link to the thing itself that came with no package."""
    return any(link.data[1:2] != _RELATED_RESOURCE for link in own_links(record))


def own_links(record: Record) -> Iterable[Field]:
    """Return the links that came with no package."""
    return [linkage.without_link(field) for field in record.select(LINK) if not owners_of(field)]
