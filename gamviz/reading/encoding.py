"""Text in any encoding to UTF-8."""

import codecs
import io
import re
from itertools import islice

from gamviz.errors import DataError, blaming
from gamviz.reading.options import Findings

#: The code pages that are tried, with the names that people know them by.
CODE_PAGES = {
    "cp1252": "Windows-1252 (Western)",
    "cp1250": "Windows-1250 (Central European)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "cp1253": "Windows-1253 (Greek)",
    "cp1254": "Windows-1254 (Turkish)",
    "cp1255": "Windows-1255 (Hebrew)",
    "cp1256": "Windows-1256 (Arabic)",
    "cp932": "Shift JIS (Japanese)",
    "euc_jp": "EUC-JP (Japanese)",
    "gb18030": "GB 18030 (Chinese)",
    "big5": "Big5 (Chinese)",
    "cp949": "EUC-KR (Korean)",
    "mac_roman": "Mac Roman",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNS = "°µ²³€£¥§±·–—‘’“”„…‰«»¿¡ºª×©®™\xa0"
#: The accented letters of languages that share most of their bytes, in the order they are tried.
_ALPHABETS = (
    ("cp1252", "äöüßé"),  # German
    ("cp1252", "àâçéèêëîïôùûœ"),  # French
    ("cp1252", "áéíóúñüàâãçêôõ"),  # Spanish and Portuguese
    ("cp1252", "àèéìòù"),  # Italian
    ("cp1252", "åäöæøé"),  # Scandinavian
    ("cp1250", "áčďéěíňóřšťúůýžäĺľôŕ"),  # Czech and Slovak
    ("cp1250", "ąćęłńóśźż"),  # Polish
    ("cp1250", "áéíóöőúüű"),  # Hungarian
    ("cp1250", "čćđšž"),  # Croatian and Slovene
    ("cp1250", "ăâîşţ"),  # Romanian
    ("cp1254", "çğıİöşüâ"),  # Turkish
    ("cp1252", "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþßœšž"),  # names from all over
)
_FOREIGN, _STRAY = r"[^\x00-\x7f]", r"[\udc80-\udcff]"
_WORD = r'[^\s,;|"]{{0,15}}{}[^\s,;|"]{{0,15}}'
_NOT_TABLES = {
    "a web page or XML": rb"<(?:!doctype|html|table|\?xml)",
    "JSON": rb'(?:\[\s*)?\{\s*"[^"]*"\s*:',
    "a PDF": rb"%PDF-",
    "rich text": rb"\{\\rtf",
}


def as_utf8(content: bytes, encoding: str | None, found: Findings) -> bytes:
    """The text stays bytes: one emoji would make a Python string of it four times as large."""
    found.how["format"] = "text"
    known = encoding or _unicode_form(content)
    with blaming("encoding"):
        try:
            if known or not content.isascii():
                content = content.decode(known or "utf-8").encode()
        except UnicodeError:
            if encoding or known not in (None, "utf-8"):
                raise DataError(
                    f"The file is not valid {known} text. Name another with the encoding option."
                ) from None
            content, known = _guessed(content, marked=bool(known), found=found)
        except (LookupError, ValueError):
            raise DataError(f"There is no encoding '{encoding}'.") from None
    found.how["encoding"] = known or "utf-8"
    # Joining files leaves marks in the middle too.
    content = content.replace(codecs.BOM_UTF8, b"").rstrip(b"\x00\x1a")
    _check_is_text(content)
    return content


def _check_is_text(content: bytes) -> None:
    advice = "Save the table as CSV, xlsx or Parquet."
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", content[:2_000])) > 2:
        raise DataError(f"The file is not text, nor of a format that gamviz reads. {advice}")
    if (zero := content.find(0)) >= 0:
        line = content.count(b"\n", 0, zero) + 1
        raise DataError(f"Line {line:,} has a zero byte, so the file is damaged or not text.")
    for kind, start in _NOT_TABLES.items():
        if re.match(start, content[:1_000].lstrip(), re.IGNORECASE):
            raise DataError(f"The file is {kind}, which gamviz does not read. {advice}")


def _guessed(content: bytes, marked: bool, found: Findings) -> tuple[bytes, str]:
    """Text that is not UTF-8 throughout, and its likeliest encoding."""
    lines = (line for line in io.BytesIO(content) if not line.isascii())
    sample = b"".join(line[:100_000] for line in islice(lines, 500))
    as_is = sample.decode("utf-8", "surrogateescape")
    strays = len(re.findall(_STRAY, as_is))
    if marked or len(re.findall(_FOREIGN, as_is)) >= 3 * strays:
        page, name = "utf-8", "UTF-8 with some Windows-1252 in it"
        text = content.decode(page, "surrogateescape")
        words = [re.sub(_STRAY, _western, word) for word in re.findall(_WORD.format(_STRAY), as_is)]
        text = re.sub(_STRAY, _western, text)
    else:
        page = _code_page(sample)
        name, text = CODE_PAGES[page], content.decode(page, "replace")
        words = re.findall(_WORD.format(_FOREIGN), sample[:50_000].decode(page, "replace"))
    examples = ", ".join(f"'{word}'" for word in list(dict.fromkeys(words))[:4])
    found.notes.append(
        f"The file is not plain UTF-8, and was read as {name}. "
        f"If words such as {examples or 'its labels'} are misspelt, use the encoding option."
    )
    return text.encode(), page


def _western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _unicode_form(content: bytes) -> str | None:
    """From a byte-order mark; or, without one, from where the zero bytes fall."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    even, odd = content[:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) > max(min(len(content), 4000) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(lines: bytes) -> str:
    """Latin scripts are told by their accents, as detectors guess wildly from so few."""
    from charset_normalizer import from_bytes

    cells = dict.fromkeys(re.split(rb'[\r\n,;\t"]', lines))
    sample = b" ".join(cell for cell in cells if not cell.isascii())[:20_000]
    if not re.search(rb"[\x80-\xff]{4}", sample):  # whole words of such bytes are another script
        for page, letters in _ALPHABETS:
            accents = set(re.findall(_FOREIGN, sample.decode(page, "replace")))
            if accents <= set(letters + letters.upper() + _SIGNS):
                return page
    best = from_bytes(sample, cp_isolation=list(CODE_PAGES), threshold=0.5).best()
    return best.encoding if best is not None and best.encoding in CODE_PAGES else "cp1252"
