"""Nothing depends on the computer's own encoding, which on Windows is seldom UTF-8."""

import ast
import io
import re
import sys

import pytest
from support import ROOT, table

from gamviz.cli import main


def printed(monkeypatch, encoding, *arguments):
    """The exit status, and what a console in that encoding shows."""
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    try:
        status = main(arguments)
    except SystemExit as exit:
        status = exit.code
    return status, console.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp932", "ascii", "utf-8"])
@pytest.mark.parametrize("command", [[], ["fit"], ["study"]])
def test_help_prints_on_any_console(monkeypatch, encoding, command):
    status, text = printed(monkeypatch, encoding, *command, "--help")
    assert status == 0
    assert text.startswith("usage: gamviz")
    assert "?" not in text
    assert "\\" not in text


def test_only_what_the_console_lacks_is_spelt_out(monkeypatch):
    assert "against ρ," in printed(monkeypatch, "utf-8", "study", "--help")[1]
    _, text = printed(monkeypatch, "cp1252", "study", "--help")
    assert "against rho," in text
    assert "Fellner–Schall" in text


def test_users_names_stay_apart_in_results_and_errors(monkeypatch, tmp_path):
    file = tmp_path / "d.csv"
    table().rename(columns={"x1": "温", "x2": "湿"}).to_csv(file, index=False)
    status, text = printed(monkeypatch, "cp1252", "fit", str(file), "normal ~ 温 + 湿")
    assert status == 0
    assert r"normal ~ \u6e29 + \u6e7f" in text
    status, text = printed(monkeypatch, "cp1252", "fit", str(file), "normal ~ Ж")
    assert status == 1
    assert r"no column '\u0416'" in text


def test_a_study_is_printed_in_ascii_and_saved_whole(monkeypatch, tmp_path):
    status, text = printed(monkeypatch, "ascii", "study", "update-steps", f"--out={tmp_path}")
    assert status == 0
    assert "Fellner-Schall" in text
    assert "Fellner–Schall" in (tmp_path / "update-steps-summary.csv").read_text("utf-8")


def leaves_the_encoding_open(call):
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
    if any(keyword.arg == "encoding" for keyword in call.keywords):
        return False
    if name == "open":
        modes = [x.value for x in call.args if isinstance(x, ast.Constant)]
        in_a_zip = ast.unparse(call.func).endswith("archive.open")
        return not in_a_zip and not any(mode in ("rb", "wb", "xb", "ab") for mode in modes)
    return name in ("read_text", "write_text", "TextIOWrapper")


def test_text_files_are_opened_with_an_encoding():
    faults = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in (ROOT / "gamviz").rglob("*.py")
        if re.search(rb"(open|_text|Wrapper)\(", source := path.read_bytes())
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and leaves_the_encoding_open(node)
    ]
    assert faults == []
