"""Bytes to text."""

import codecs
import re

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
_WESTERN = re.compile(r"[\x00-\x7fÀ-ÿŒœŠšŽžŸ°µ²³€£¥§±·–—‘’“”…‰«»¿¡ºª\xa0]*")


def decode(content: bytes, encoding: str | None, found: Findings) -> str:
    found.how["format"] = "text"
    known = encoding or _unicode_form(content)
    with blaming("encoding"):
        try:
            text = content.decode(known or "utf-8")
            text.encode()  # a few codecs let half of a surrogate pair through
        except (LookupError, ValueError) as error:
            if not isinstance(error, UnicodeError):
                raise DataError(f"There is no encoding '{encoding}'.") from None
            if known:
                raise DataError(f"The file is not valid {known} text.") from None
            known = _code_page(content)
            text = content.decode(known, "replace")
            word = re.search(r'[^\s,;|"]{0,15}[^\x00-\x7f][^\s,;|"]{0,15}', text)
            found.notes.append(
                f"The file is not UTF-8, and was read as {CODE_PAGES[known]}. "
                f"If '{word and word[0]}' is misspelt, use the encoding option."
            )
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:10_000]) or "\x00" in text:
        raise DataError("The file is not text, xlsx, Parquet, rds or rda. Save it as one of those.")
    found.how["encoding"] = known or "utf-8"
    return text.lstrip("\ufeff")


def _unicode_form(content: bytes) -> str | None:
    """From a byte-order mark; or, without one, from where the zero bytes fall."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    even, odd = content[:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) > max(min(len(content), 4000) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(content: bytes) -> str:
    """Western text is told by its few accents, as detectors guess wildly from so little."""
    from charset_normalizer import from_bytes

    start = max(re.search(rb"[\x80-\xff]|$", content).start() - 40, 0)  # type: ignore[union-attr]
    cells = dict.fromkeys(re.split(rb'[\r\n,;\t"]', content[start : start + 1_000_000]))
    sample = b" ".join(cell for cell in cells if not cell.isascii())[:20_000]
    western = sample.decode("cp1252", "replace")
    if _WESTERN.fullmatch(western) and not re.search(r"[^\x00-\x7f]{3}", western):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=list(CODE_PAGES), threshold=0.5).best()
    return best.encoding if best is not None and best.encoding in CODE_PAGES else "cp1252"
