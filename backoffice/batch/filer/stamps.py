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
    tag: str
    catalog: Identities
    batch: int
    how: str
    user: str
    time: str

    def apply(self, record: Record, marc_number: int, replaced: Record | None) -> Record:
        digits = self.time[:19].replace("-", "").replace(" ", "").replace(":", "")
        earlier = users_field(replaced) if replaced else None
        if earlier:
            history = [(code, value) for code, value in earlier.subfields if code in "bcde"]
            history += [("f", str(self.batch)), ("g", self.user)]
        else:
            history = [("b", digits[:8]), ("c", self.how), ("d", str(self.batch)), ("e", self.user)]
        own_number = [("i", self.catalog.of(marc_number)), ("m", str(marc_number))]
        users = Field.of(self.tag, "  ", [("a", USERS), *history, *own_number])
        is_senders = self.how == "IMPORT" and record.text[6] in "Pp" and kind_of(record) is Kind.PATRON  # For -I2.
        text, had_one = _005.subn(r"\g<0>" if is_senders else f"{FIELD}005{digits}.0", record.text, count=1)
        record = Record(text) if had_one else record.adding(Field("005", f"{digits}.0"))
        while USERS in record.text and (stale := users_field(record)):
            record = Record(record.text.replace(FIELD + stale.tag + stale.data, "", 1))
        return Record(record.text + FIELD + users.tag + users.data)
