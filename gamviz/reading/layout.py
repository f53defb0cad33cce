"""What a grid's first rows look like: comments, names, units or data."""

import re
from collections import Counter
from itertools import takewhile, zip_longest

from gamviz.reading.dates import is_date
from gamviz.reading.grid import Grid, Row, to_rows
from gamviz.reading.missing import is_blank
from gamviz.reading.numbers import is_number

_TOP_ROWS, _SAMPLE_ROWS, _MOST_COMMENTS = 100, 30, 1_000
_SHORT = "(?:[kcdhmMµμun]?(?:m|g|l|L|s|mol|Pa|bar|Hz|V|W|J|N|Wh)|h|hr|min|d|yr|ha|pp[mbt]|%|‰)"
# A Campbell logger gives TS and RN as the units of its time stamp and its record's number.
_OTHER = r"days?|years?|mmHg|ft|lbs?|oz|mph|kn|°\s?[CF]?|C|F|K|TS|RN"
_SPELT = (
    "(?i:(?:kilo|centi|milli)?(?:met(?:er|re)|gram|lit(?:er|re)|volt|sec(?:ond)?)s?"
    "|deg(?:rees?)?[ _]?[CF]?|celsius|kelvin|percent|unitless)"
)
_SYMBOL = rf"(?:{_SHORT}|{_OTHER}|{_SPELT})(?:\^?-?[123]|[²³])?"
_UNIT = re.compile(rf"[(\[].*[)\]]|{_SYMBOL}(?:[/ ·*]{_SYMBOL})*")
#: Units that are also common names of columns.
_UNIT_OR_NAME = re.compile(r"[A-Za-z][123]?|%|min|hr|dm|(?i:days?|years?|yr|second|percent|degree)")
_NO_RESULT = re.compile(r"[<>].*|lost|broken|n\.?d\.?|bdl|none|unknown|failed|trace", re.IGNORECASE)
_COMMENT_MARK = "#+|%+|//"
_DIGITS = re.compile("[0-9]+")


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def is_units(row: Row) -> bool:
    """Whether every cell is a unit, or one can be nothing else and none is a number."""
    cells = [cell for cell in row if not is_blank(cell)]
    units = [cell for cell in cells if _UNIT.fullmatch(cell) and not is_value(cell)]
    sure = [unit for unit in units if not _UNIT_OR_NAME.fullmatch(unit)]
    return bool(units) and (units == cells or (bool(sure) and not any(map(is_value, cells))))


def is_prose(row: Row) -> bool:
    return any(len(re.findall(r"(?<!\S)\w+", cell)) > 2 for cell in row)


class Layout:
    """`lines` are a text file's first lines, which keep the spacing that the grid has lost."""

    def __init__(self, grid: Grid, lines: list[str], delimiter: str | None) -> None:
        self.lines, self.delimiter, self.spaced = lines, delimiter, delimiter == " "
        #: How many rows at the top are comments.
        self.comments = self._count_comments(grid)
        self.top = to_rows(grid, 0, self.comments + _TOP_ROWS)
        rows = self.top[self.comments :]
        later = rows[max(not self.comments, len(rows) // 3) :][-_SAMPLE_ROWS:] or rows
        widths = Counter(map(len, later))
        self.width = max(widths, key=lambda width: (widths[width], width))
        #: The columns that most rows fill, and those whose cells are mostly numbers or dates.
        self.usual: list[int] = []
        self.measured: list[int] = []
        for position, column in enumerate(zip_longest(*later, fillvalue="")):
            if 2 * sum(map(bool, column)) >= len(later):
                self.usual.append(position)
            cells = [cell for cell in column if not is_blank(cell)]
            if _mostly_values(cells):
                self.measured.append(position)

    def _count_comments(self, grid: Grid) -> int:
        """Where spaces don't part the columns, "#" and "# of eggs" can be names."""

        def is_comment(row: Row) -> bool:
            if self.spaced and re.fullmatch(_COMMENT_MARK, row[0]):
                return True
            return bool(re.match("#+(?! of )[^#0-9]", row[0]) or re.fullmatch("#+", "".join(row)))

        comments = list(takewhile(is_comment, to_rows(grid[:2], 0, _MOST_COMMENTS)))
        named = not self.spaced and [row[0] for row in comments] == ["#"]
        return 0 if named or len(comments) == len(grid[0]) else len(comments)

    def uncommented(self, row: Row) -> Row:
        """numpy writes the names as a comment. But "#" can head a column that counts the rows."""
        if not self.spaced:
            return [re.sub(r"^# (?=\S+$)", "", row[0]), *row[1:]]
        first = [other[0] for other in self.top[self.comments :]]
        counted = len(row) == self.width and all(map(str.isdecimal, first))
        return row[1:] if re.fullmatch(_COMMENT_MARK, row[0]) and row[1:] and not counted else row

    def measurements(self, row: Row) -> Row:
        return [row[i] for i in self.measured if i < len(row) and not is_blank(row[i])]

    def words(self, row: Row) -> Row:
        """What a row has above the numbers, but for what people write in place of a measurement."""
        return [cell for cell in self.measurements(row) if not _NO_RESULT.fullmatch(cell)]

    def is_data(self, row: Row) -> bool:
        return len(row) >= self.width and _mostly_values(self.measurements(row))

    def could_be_names(self, index: int) -> bool:
        """A row of data has no numbers if they are all missing, but its labels tend to recur."""
        row = self.top[index]
        below = (other for other in self.top[index + 1 :] if other != row)
        pairs = (pair for other in below for pair in zip(row, other, strict=False))
        recurs = any(name and not is_value(name) and _alike(name, cell) for name, cell in pairs)
        return 2 * len(self.words(row)) >= len(self.measured) and not recurs

    def is_wordy(self, index: int) -> bool:
        """Different words above several columns of numbers, as no row of data is likely to have."""
        row = self.top[index]
        words = set(self.words(row))
        many = len(words) > 1 and len(words) > len(self.measured) / 2
        return many and not any(map(is_value, row)) and self.could_be_names(index)

    @property
    def is_aligned(self) -> bool:
        """Whether spaces line the columns up, as when a program prints a table."""
        return self.spaced and any("  " in line for line in self.lines[self.comments :])

    def is_sentence(self, row: Row) -> bool:
        """Whether a space follows each of the row's commas, as none does in the data."""
        if self.delimiter not in (",", ";"):
            return False
        spaced = f"{self.delimiter} ".join
        return spaced(row) in self.lines and spaced(self.top[-1]) not in self.lines


def _alike(first: str, second: str) -> bool:
    """As are the labels p1 and p2."""
    return first[:1] == second[:1] and _DIGITS.sub("0", first) == _DIGITS.sub("0", second)


def _mostly_values(cells: Row) -> bool:
    return 2 * sum(map(is_value, cells)) >= max(len(cells), 1)
