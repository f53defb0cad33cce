"""The size and the merged cells of an ods file's sheets, found without filling them in."""

import io
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from gamviz.reading.packed import check_table_size
from gamviz.reading.sheet import Merge

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def survey(content: bytes) -> dict[str, list[Merge]]:
    """The merges, by sheet. A cell can ask to be repeated a billion times, and is then refused."""
    sheets: dict[str, list[Merge]] = {}
    merges: list[Merge] = []
    top, width, text, earlier, area = 1, 0, 0, 0, 0
    for element in _elements(content):
        if element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")] = merges
            merges, top, width, earlier, area = [], 1, 0, earlier + area, 0
        elif element.tag == f"{_TABLE}table-row":
            left, height = 1, _count(element, "rows-repeated")
            for cell in element:
                copies = _count(cell, "columns-repeated")
                if len(cell) or any(name.endswith("}value-type") for name in cell.attrib):
                    width = max(width, left + copies - 1)
                    area = width * (top + height - 1)
                    text += height * copies * sum(map(len, cell.itertext()))
                across, down = _count(cell, "columns-spanned"), _count(cell, "rows-spanned")
                if across * down > 1:
                    merges.append(Merge(left, top, left + across - 1, top + down - 1))
                left += copies
            check_table_size(earlier + area, 1, text)
            top += height
            element.clear()
    return sheets


def _elements(content: bytes) -> Iterator[Element]:
    """Each as it ends."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("content.xml") as source:
        yield from (element for _, element in iterparse(source))


def _count(element: Element, name: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{name}", 1)), 1)
