"""`gamviz fit`, and what the other commands do before they serve."""

import pytest
from support import table

import gamviz
from gamviz.cli import fit as fit_command
from gamviz.cli import main


@pytest.fixture
def file(tmp_path):
    table().to_csv(tmp_path / "d.csv", index=False, sep=";", decimal=",")
    return str(tmp_path / "d.csv")


def test_it_prints_the_summary_and_saves(file, tmp_path, capsys):
    assert main(["fit", file, "count ~ s(x2)", "--family=poisson", f"--save={tmp_path}/a"]) == 0
    expected, printed = gamviz.gam("count ~ s(x2)", table(), "poisson"), capsys.readouterr()
    assert printed.out == f"{expected.summary()}\n"
    assert gamviz.load(tmp_path / "a").score == pytest.approx(expected.score)


def test_a_long_fit_shows_its_progress(file, capsys, monkeypatch):
    monkeypatch.setattr(fit_command, "_QUIET", 0)
    main(["fit", file, "normal ~ s(x2)"])
    assert "Fitting" in capsys.readouterr().err


def test_an_unconverged_fit_has_its_own_exit_status(file, capsys):
    assert main(["fit", file, "normal ~ s(x3)", "--optimizer=em"]) == 3
    assert "Not converged" in capsys.readouterr().out


def test_errors_name_the_cause_and_the_flag(tmp_path, capsys):
    (tmp_path / "d.csv").write_text("y;x\n" + "".join(f"{i % 3 + 1},{i}25;{i}\n" for i in range(9)))
    for arguments, message in [
        (["fit", f"{tmp_path}/d.csv", "y ~ x"], "(--decimal)"),
        (["fit", f"{tmp_path}/d.csv", "y ~ z", "--decimal=,"], "no column 'z'"),
        ([f"{tmp_path}/none.csv", "--no-browser"], "Can't read"),
    ]:
        assert main(arguments) == 1
        assert message in capsys.readouterr().err
