import sys

import pytest

from secure_planner.cli.main import main


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["secure-planner", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        return ended.value.code, printed.out + printed.err

    return run


@pytest.fixture
def no_fit_picture(monkeypatch):
    """For tests of how `calibrate` reads and writes. Drawing would take most of their time."""
    monkeypatch.setattr("secure_planner.view.figures.calibration.write_fit_picture", lambda *_: 0)
