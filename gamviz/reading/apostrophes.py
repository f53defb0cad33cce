"""The apostrophe that marks a cell as text, so that a spreadsheet doesn't run it as a formula."""

import re

# A cell's start, or that of a part which a reader with another delimiter would split off.
_START = r"(?:^|(?<=[;\t\r\n]))"
# Apostrophes that were there already get one more, so that taking one off gives the text back.
_FORMULA = r"(?=['\s\"]*[=+\-@＝＋－＠])"
_NA = r"(?='*NA\Z)"
_BARE = re.compile(f"{_START}{_FORMULA}|^{_NA}")
_GUARDED = re.compile(f"{_START}'{_FORMULA}|^'{_NA}")


def guarded(text: str) -> str:
    """The label NA is guarded too, as it would be read back as missing."""
    return _BARE.sub("'", text)


def unguarded(texts: list[str]) -> list[str]:
    """The texts that `guarded` made these from. If it can't have made them all, they stay."""
    bare = [_GUARDED.sub("", text) for text in texts]
    return bare if list(map(guarded, bare)) == texts else texts
