"""The page's script. Panel takes one text, so the modules that it imports are written into it."""

import posixpath
import re
from base64 import b64encode

from gamviz.base.resources import asset

_IMPORTED = re.compile(r'(?<= from ")\./[\w/.-]+\.js(?=")')


def script(name: str) -> str:
    """An asset, with a data URL in place of each relative path that it imports from."""

    def inlined(path: re.Match[str]) -> str:
        imported = posixpath.normpath(posixpath.join(posixpath.dirname(name), path[0]))
        return "data:text/javascript;base64," + b64encode(script(imported).encode()).decode()

    return _IMPORTED.sub(inlined, asset(name))
