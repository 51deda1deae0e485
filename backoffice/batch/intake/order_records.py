"""A vendor's order records: their copies become items that are on order or requested, and the bibs are brief."""

import json
from collections.abc import Iterator
from dataclasses import replace
from hashlib import blake2b

from backoffice.batch.policy import Policy
from backoffice.catalog.holdings import profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import orders
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.items.orders import Order
from backoffice.catalog.progress import Progress
from backoffice.marc.findings import Finding, warning
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.kinds.kinds import title_of
from backoffice.marc.record import Record

ANY = "*"  # As a policy's vendor: whichever each record names.
BRIEF = "5"  # Leader/17: any other record is fuller.
_BRODART = Profile(
    0,
    tag="970",
    subfields={"location": "a", "quantity": "b", "collection": "c", "fund": "f", "price": "p", "vendor": "s"},
)


class OrderReader:
    def __init__(self, policy: Policy, progress: Progress) -> None:
        """With no profile named: the library's that have a quantity or a fund, and then Brodart's 970."""
        if policy.holdings_profile:
            self._profiles = [profiles.get(policy.holdings_profile)]
        else:
            own = (one for one in profiles.every() if one.active and {"quantity", "fund"} & one.subfields.keys())
            self._profiles = [*own, _BRODART]
        self._vendor, self._known, self._progress = policy.vendor, orders.vendors(), progress
        self._stage = Order.REQUESTED if policy.are_requests else Order.ORDERED

    def _vendor_of(self, copy: ItemValues) -> str:
        """A vendor that is given only by number goes by the name in the record, if it has one."""
        name = (self._vendor.isdecimal() and copy.vendor) or self._vendor.removeprefix(ANY) or copy.vendor
        if name and name.casefold() not in self._known:
            self._known[name.casefold()] = name
            self._progress.tell(f"{name} is a new vendor.")
        return self._known.get(name.casefold(), "")

    def read(self, record: Record) -> tuple[Record, list[ItemValues]]:
        """The bib without its order fields, which would go stale; and its copies. With no such field it has one."""
        profile = next((one for one in self._profiles if record.first(one.tag)), None)
        reference = blake2b(without_stamps(record).text[24:].encode("utf-8", "replace"), digest_size=6).hexdigest()
        details = json.dumps({orders.STAGE: self._stage, orders.REFERENCE: reference})
        listed = list(profile.copies(record)) if profile else [ItemValues()]
        status = orders.STATUSES[self._stage]
        if any(unread_quantities(listed)):
            self._progress.tell(f"{title_of(record)}: its quantity cannot be read, so it has one copy.")
        wanted = [replace(copy, vendor=self._vendor_of(copy), status=status, details=details) for copy in listed]
        bib = record.with_fields(one for one in record.fields if not (profile and one.tag == profile.tag))
        is_brief = not (bib.first("300") and bib.first("008"))
        return bib.with_leader(bib.leader[:17] + BRIEF + bib.leader[18:]) if is_brief else bib, wanted


def unread_quantities(ordered: list[ItemValues]) -> Iterator[Finding]:
    for copy in ordered:
        if given := copy.staff_note.partition(profiles.UNREAD_QUANTITY)[2].removesuffix("]"):
            yield warning("item-value", "", f"The quantity {given} cannot be read, so there is one copy.")
