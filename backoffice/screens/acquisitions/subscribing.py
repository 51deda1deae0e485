"""Add a Subscription."""

from typing import Any

from backoffice.batch.editing import subscribing
from backoffice.catalog.library import tables
from backoffice.marc.new_records.subscriptions import FREQUENCIES, Magazine
from backoffice.screens.kit.forms.form import Form, FormField, Values, named
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.viewer import Viewer

HEADING = "Add a Subscription"
_HELP = """Copy what the issue in your hand says, and leave empty what it does not have. You will see the next six
issues before anything is saved. For a pattern that this form cannot give, edit the holdings afterwards."""


def _form_fields() -> list[FormField]:
    return [
        FormField("title", "Title"),
        FormField("issn", "ISSN", "If the catalog has a bib with it, that gets the subscription.", width=10),
        FormField("frequency", "How often", "", {name: name.capitalize() for name in FREQUENCIES}),
        FormField("location", "Location", "", named(tables.names("location"))),
        FormField("volume", "Volume", "Only the figures.", width=8, section="The issue in hand"),
        FormField("number", "Number", "Only the figures.", width=8),
        FormField("date", "Date", "Such as March 2026, Spring 2026 or 15 March 2026.", width=24),
        FormField("in_a_volume", "Issues in a volume", "Empty for a year's issues.", width=8, section="Exceptions"),
        FormField("combined", "Months that share one", "Such as Jul/Aug, Dec/Jan.", width=24),
        FormField("omitted", "Months with none", "Such as Jul, Aug.", width=24),
    ]


async def add_subscription(page: Page[Any]) -> None:
    def saving(viewer: Viewer) -> list[Key]:
        return [Key(keys.SAVE, "Save", lambda: viewer.finish(True))]

    async def submit(form: Form[str], values: Values) -> str | None:
        magazine = Magazine.of(values)
        lines = [f"The next issues of {magazine.title} will be:", "", *subscribing.next_issues(magazine)]
        if not await form.ask(Viewer(HEADING, lambda: lines, saving)):
            return None
        return f"{magazine.title} is added, by batch {subscribing.subscribe_at_once(magazine)}."

    page.say(await page.ask(Form(HEADING, _form_fields(), {}, submit, help_text=_HELP)) or "")
