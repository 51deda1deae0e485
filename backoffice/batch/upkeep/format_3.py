"""Turning what earlier formats kept as words into data."""

import json
from dataclasses import replace

from backoffice.batch import policy
from backoffice.batch.vload import options
from backoffice.catalog.progress import Progress
from backoffice.store.models import Batch


def upgrade(progress: Progress) -> None:
    """Inside the caller's transaction."""
    for batch in list(Batch.select().where(Batch.policy.startswith("["))):
        # Every batch that had a load profile was matched as the loader matches.
        stated = replace(options.parse(json.loads(str(batch.policy))), by_loader=True)
        Batch.update(policy=policy.as_json(stated)).where(Batch.id == batch.id).execute()
