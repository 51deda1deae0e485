"""Writing XML. What is not `Markup` is text, and is escaped."""

import re

from markupsafe import Markup, escape

from backoffice.marc.formats import marcxml
from backoffice.public import citations
from backoffice.public.published import PublicBib

MARCXML = "http://www.loc.gov/MARC21/slim"
MARCXML_SCHEMA = "http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd"
_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _text(value: object) -> Markup:
    return value if isinstance(value, Markup) else escape(_FORBIDDEN.sub("\ufffd", str(value)))


def element(name: str, /, *content: object, **attributes: object) -> Markup:
    """Return an XML element. In an attribute's name, two underscores stand for a colon."""
    written = "".join(f' {key.replace("__", ":")}="{_text(value)}"' for key, value in attributes.items())
    return Markup(f"<{name}{written}>{''.join(map(_text, content))}</{name}>")


def located(namespace: str, schema: str) -> dict[str, str]:
    """Return the attributes that say where a namespace's schema is."""
    return {"xmlns__xsi": _XSI, "xsi__schemaLocation": f"{namespace} {schema}"}


def document(root: Markup) -> str:
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}\n'


def as_marcxml(bib: PublicBib) -> Markup:
    inside = marcxml.write(bib.marc, []).strip().removeprefix("<record>").removesuffix("</record>")
    return element("record", Markup(inside), xmlns=MARCXML, **located(MARCXML, MARCXML_SCHEMA))


def as_dublin_core(bib: PublicBib, address: str, root: str, **attributes: str) -> Markup:
    elements = (element(f"dc:{name}", value) for name, value in citations.dublin_core(bib, address))
    return element(root, *elements, xmlns__dc="http://purl.org/dc/elements/1.1/", **attributes)
