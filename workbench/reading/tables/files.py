"""From the bytes of a table's file to its sheet."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from workbench.errors import InputError
from workbench.reading import code_pages
from workbench.reading.tables.sheet import Sheet
from workbench.reading.tables.workbooks import is_workbook, sheet_text
from workbench.reading.text_files import as_text


class TableFile:
    """Cut into cells once, however many of its columns are read."""

    def __init__(self, content: bytes, source: str) -> None:
        self._content, self._source = content, source
        self._sheets: dict[str, Sheet] = {}

    @contextmanager
    def opened(self, names: Sequence[str], sheet: str = "", choice: str = "Keep one.") -> Iterator[Sheet]:
        """`names` are expected in the header, and tell its code page. `sheet` and `choice` are for a workbook."""
        if is_workbook(self._content):
            if sheet not in self._sheets:
                source = f"{self._source}, sheet '{sheet}'" if sheet else self._source
                self._sheets[sheet] = Sheet(sheet_text(self._content, self._source, sheet, choice), source, "\t")
            yield self._sheets[sheet]
            return
        if sheet:
            raise InputError(f"{self._source} is not a workbook, and has no sheets. Remove 'sheet'.")
        try:
            if (text := as_text(self._content, self._source, names)) not in self._sheets:
                self._sheets[text] = Sheet(text, self._source)
            yield self._sheets[text]
        except InputError as error:
            raise code_pages.explained(error, self._content, self._source) from None
