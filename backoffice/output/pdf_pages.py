"""A PDF of any length in little memory. It leans on ReportLab's insides, and is loaded only when a PDF is made.

ReportLab keeps every page's text until the end, encodes it slowly, and then builds the whole file twice over.
"""

import zlib
from typing import Any, BinaryIO

from reportlab.pdfbase.pdfdoc import PDFDictionary, PDFName, PDFObject, PDFStream

from backoffice.spilling import LongList


class Pages:
    def __init__(self, canvas: Any, stream: BinaryIO) -> None:
        self._canvas, self._stream, self._compressed = canvas, stream, LongList[bytes]()

    def end_page(self) -> None:
        self._canvas.showPage()
        page = self._canvas._doc.Pages.pages[-1]
        self._compressed.append(zlib.compress(page.stream.encode()))
        page.Contents, page.stream = _Contents(self, len(self._compressed) - 1), None

    def formatted(self, number: int, document: Any) -> Any:
        """As the canvas is saved. What it has gathered of the file so far is written out first."""
        gathered = document.__accum__.strings
        self._stream.writelines(gathered)
        gathered.clear()
        return PDFStream(PDFDictionary({"Filter": PDFName("FlateDecode")}), self._compressed[number]).format(document)


class _Contents(PDFObject):  # type: ignore[misc]
    __RefOnly__ = True  # An object of the file by itself, as a stream must be.

    def __init__(self, pages: Pages, number: int) -> None:
        self._pages, self._number = pages, number

    def format(self, document: Any) -> Any:
        return self._pages.formatted(self._number, document)
