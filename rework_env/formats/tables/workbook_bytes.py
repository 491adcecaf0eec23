"""A workbook as bytes, made in memory.

By itself openpyxl puts each sheet through a temporary file. On a full disk that fails with a traceback, and with no
word of the file that the user asked for. It also stamps the file with the time, where here the same content
gives the same bytes.
"""

import io
import zipfile
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.worksheet._writer import WorksheetWriter  # noqa: PLC2701
from openpyxl.writer.excel import ExcelWriter

_NO_TIME = (1980, 1, 1, 0, 0, 0)  # the earliest that a zip file can hold


def workbook_bytes(book: Workbook) -> bytes:
    """The content of an .xlsx file. The workbook must hold no charts or pictures."""
    data = io.BytesIO()
    book.properties.created = book.properties.modified = datetime(*_NO_TIME)
    _InMemoryWriter(book, _UndatedArchive(data, "w")).save()
    return data.getvalue()


class _UndatedArchive(zipfile.ZipFile):
    def writestr(self, zinfo_or_arcname: Any, data: Any, *_: Any, **__: Any) -> None:
        super().writestr(zipfile.ZipInfo(zinfo_or_arcname, _NO_TIME), data, zipfile.ZIP_DEFLATED)


class _InMemoryWriter(ExcelWriter):
    _archive: zipfile.ZipFile

    def write_worksheet(self, ws: Any) -> None:
        writer: Any = WorksheetWriter(ws, out=io.BytesIO())
        writer.write()
        ws._drawing = SpreadsheetDrawing()  # noqa: SLF001
        ws._rels = writer._rels  # noqa: SLF001
        self._archive.writestr(ws.path.lstrip("/"), writer.read())
        self.manifest.append(ws)
