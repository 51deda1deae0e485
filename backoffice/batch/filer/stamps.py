"""What filing writes into a record: the 005, and the users tag."""

import re
from dataclasses import dataclass

from backoffice.catalog.library.settings import Identities
from backoffice.marc.identifiers.numbers import USERS, users_field
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.record import FIELD, Field, Record

_005 = re.compile(r"\x1e005[^\x1e]*")


@dataclass(frozen=True)
class Stamp:
    """The facts of one filing that are written into each of its records."""

    tag: str
    catalog: Identities
    batch: int
    how: str
    user: str
    time: str

    def apply(self, record: Record, marc_number: int, replaced: Record | None) -> Record:
        """Return the record with a new 005 and users tag. The tag keeps the history of the record that it replaces."""
        digits = self.time[:19].replace("-", "").replace(" ", "").replace(":", "")
        earlier = users_field(replaced) if replaced else None
        if earlier:
            history = [(code, value) for code, value in earlier.subfields if code in "bcde"]
            history += [("f", str(self.batch)), ("g", self.user)]
        else:
            history = [("b", digits[:8]), ("c", self.how), ("d", str(self.batch)), ("e", self.user)]
        own_number = [("i", self.catalog.of(marc_number)), ("m", str(marc_number))]
        users = Field.of(self.tag, "  ", [("a", USERS), *history, *own_number])
        old_005 = _005.search(record.text)
        # An imported patron keeps the sender's 005, which the loader's -I2 compares.
        keeps_005 = self.how == "IMPORT" and record.text[6] in "Pp" and kind_of(record) is Kind.PATRON
        if old_005 is None:
            record = record.adding(Field("005", f"{digits}.0"))
        elif not keeps_005:
            record = Record(record.text.replace(old_005.group(), f"{FIELD}005{digits}.0", 1))
        while USERS in record.text and (stale := users_field(record)):
            record = Record(record.text.replace(FIELD + stale.tag + stale.data, "", 1))
        return Record(record.text + FIELD + users.tag + users.data)
