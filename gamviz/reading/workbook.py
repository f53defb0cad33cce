"""Which kind of workbook a file is, and the kinds that calamine reads: xls, xlsb and ods."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from gamviz.errors import DataError
from gamviz.reading import ods
from gamviz.reading.apart import run_apart
from gamviz.reading.grid import Grid
from gamviz.reading.libraries import parsing
from gamviz.reading.options import Findings, Options
from gamviz.reading.packed import ZIP, check_table_size
from gamviz.reading.sheet import SAMPLE_ROWS, Merge, Sheet, as_grid, choose, fill_merged
from gamviz.reading.xlsx import read_xlsx
from gamviz.storage.archive import check_unpacked_size

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
MAGIC = (ZIP, _OLD_OFFICE)
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_DURATION = re.compile(r"(-?)PT([0-9]{1,7})H([0-9]{2})M([0-9]{2}(?:\.[0-9]+)?)S")
_LOCKED = "The workbook has a password. Save a copy without one."


def read_workbook(content: bytes, options: Options, found: Findings) -> Grid:
    with parsing("a workbook", found):
        form = _form_of(content)
    with parsing(form, found):
        if form == "xlsx":
            return as_grid(read_xlsx(content, options, found), options, found)
    return run_apart(_read_by_calamine, content, options, found)


def _form_of(content: bytes) -> str:
    if content.startswith(_OLD_OFFICE):
        if _ENCRYPTED in content:
            raise DataError(_LOCKED)
        return "xls"
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked_size(archive)
        members = archive.namelist()
    if "content.xml" in members:
        return "ods"
    return "xlsb" if "xl/workbook.bin" in members else "xlsx"


def _read_by_calamine(content: bytes, options: Options, found: Findings) -> Grid:
    import python_calamine as calamine

    # calamine fills in every sheet of an ods file as it opens it, and knows nothing of its merges.
    merges = ods.survey(content) if found.how["format"] == "ods" else {}
    try:
        book = calamine.load_workbook(io.BytesIO(content))
    except calamine.PasswordError:
        raise DataError(_LOCKED) from None
    listed = [x for x in book.sheets_metadata if x.typ == calamine.SheetTypeEnum.WorkSheet]
    hidden = {x.name for x in listed if x.visible != calamine.SheetVisibleEnum.Visible}
    pages = {x.name: book.get_sheet_by_name(x.name) for x in listed}
    tops = {name: dict(islice(_rows(page), SAMPLE_ROWS)) for name, page in pages.items()}
    name = choose(tops, hidden, options, found)
    sheet: Sheet = dict(_rows(pages[name]))
    ranges = pages[name].merged_cell_ranges or ()
    own = [Merge(left + 1, top + 1, right + 1, end + 1) for (top, left), (end, right) in ranges]
    fill_merged(sheet, merges.get(name, own), found)
    return as_grid(sheet, options, found)


def _rows(page: Any) -> Iterator[tuple[int, dict[int, Any]]]:
    """calamine's rows begin at the top of the sheet, but only at the first column in use."""
    if page.start is None:
        return
    check_table_size(page.height, page.width)
    for number, cells in enumerate(page.iter_rows(), 1):
        placed = enumerate(cells, page.start[1] + 1)
        if row := {column: _value(cell) for column, cell in placed if cell != ""}:
            yield number, row


def _value(cell: Any) -> Any:
    """calamine leaves an ods file's durations as text if they are of a day or more."""
    parts = isinstance(cell, str) and _DURATION.fullmatch(cell)
    if not parts:
        return cell
    hours, minutes, seconds = map(float, parts.groups()[1:])
    length = datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return -length if parts[1] else length
