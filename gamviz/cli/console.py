"""Output that any console can show: Windows gives a pipe cp1252, which has no λ and no −."""

import codecs
import io
import sys
import unicodedata

_STAND_INS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("“”", '"'),
    "×": "x",
    "≤": "<=",
    "≥": ">=",
    "±": "+/-",
    "∞": "inf",
    "λ": "lambda",  # which Unicode spells "lamda"
}
_HANDLER = "gamviz.spell"


def never_fail_to_print() -> None:
    """From now on, a character that the output's encoding lacks is spelt in ASCII."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(map(_spelling, lacking)), error.end


def _spelling(character: str) -> str:
    """A letter with no spelling becomes an escape. As "?", users' names would all look alike."""
    if character in _STAND_INS:
        return _STAND_INS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK SMALL LETTER ") and len(name.split()) == 4:
        return name.split()[-1].lower()
    plain = unicodedata.normalize("NFKC", character)  # such as 2 for ², and ... for …
    if plain.isascii():
        return plain
    return character.encode("ascii", "backslashreplace").decode("ascii")
