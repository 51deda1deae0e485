"""A vendor's order records: their copies become items that are on order or requested, and the bibs are brief."""

from dataclasses import replace
from hashlib import blake2b

from backoffice.batch.copies import copy_reader, layouts, systems
from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.copy_reader import TheirCopy
from backoffice.batch.policy import Policy
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items import orders
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.progress import Progress
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.kinds.kinds import title_of
from backoffice.marc.record import Record
from backoffice.store.states import CopyKind, OrderState

ANY = "*"  # As a policy's vendor: whichever each record names.
BRIEF = "5"  # Leader/17: any other record is fuller.


class OrderReader:
    """Reads the copies that a vendor's records order or request."""

    def __init__(self, policy: Policy, progress: Progress) -> None:
        """Choose the layouts to try.

        With no profile named, they are the library's that have a quantity or a fund, and then Brodart's 970.
        """
        if policy.holdings_profile:
            tried = [layouts.of_profile(profiles.get(policy.holdings_profile))]
        else:
            own = (
                profile
                for profile in profiles.every()
                if profile.active and {"quantity", "fund"} & profile.subfields.keys()
            )
            tried = [*map(layouts.of_profile, own), systems.BRODART]
        self._layouts = [replace(layout, only_marked=False, every_field=True, keeps_rest=True) for layout in tried]
        self._vendor, self._known, self._progress = policy.vendor, orders.vendors(), progress
        self._state = OrderState.REQUESTED if policy.are_requests else OrderState.ORDERED

    def _vendor_of(self, copy: ItemValues) -> str:
        """Return a copy's vendor. One that is given only by number goes by the name in the record, if it has one."""
        if self._vendor.isdecimal() and copy.vendor:
            name = copy.vendor
        else:
            name = self._vendor.removeprefix(ANY) or copy.vendor
        if name and name.casefold() not in self._known:
            self._known[name.casefold()] = name
            self._progress.tell(f"{name} is a new vendor.")
        return self._known.get(name.casefold(), "")

    def read(self, record: Record) -> tuple[Record, list[Copy]]:
        """Give the bib without its order fields, which would go stale, and its copies: one if no field says."""
        layout = next((tried for tried in self._layouts if record.first(tried.tag)), systems.UNKNOWN)
        theirs = [TheirCopy(layout)]
        if layout.tag:
            theirs = copy_reader.in_record(record, layout)
        reference = blake2b(without_stamps(record).text[24:].encode("utf-8", "replace"), digest_size=6).hexdigest()
        wanted = [
            copy.with_values(vendor=self._vendor_of(copy.values), order_state=self._state, order_reference=reference)
            for described in theirs
            for copy in described.as_copies(CopyKind.ORDERED)
        ]
        for remark in dict.fromkeys(remark for copy in wanted for remark in copy.remarks):
            self._progress.tell(f"{title_of(record)}: {remark}")
        bib = record.with_fields(field for field in record.fields if field.tag != layout.tag)
        if not (bib.first("300") and bib.first("008")):
            bib = bib.with_leader(bib.leader[:17] + BRIEF + bib.leader[18:])
        return bib, wanted
