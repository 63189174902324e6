"""The command, short of a running server: tests/browser/test_command.py starts that."""

import subprocess
import sys
from importlib.metadata import version

import pytest

from maxent_widgets import launcher


@pytest.mark.parametrize(
    ("flag", "text"), [("--help", "--app"), ("--version", version("maxent-widgets"))]
)
def test_help_and_version_print_and_stop(capsys, flag, text):
    with pytest.raises(SystemExit) as stop:
        launcher.main([flag])
    assert stop.value.code == 0
    assert text in capsys.readouterr().out


def test_edits_survive_and_deleted_notebooks_return(tmp_path, checkout):
    folder = tmp_path / "new" / "my notebooks"
    launcher.copy_notebooks(folder)
    (folder / launcher.QUICK_START).write_text("my edits")
    (folder / launcher.APP).unlink()
    launcher.copy_notebooks(folder)
    assert (folder / launcher.QUICK_START).read_text() == "my edits"
    assert (folder / launcher.APP).read_bytes() == (
        checkout / "notebooks" / launcher.APP
    ).read_bytes()


def test_a_folder_that_cannot_be_made_is_explained(tmp_path, capsys):
    (tmp_path / "file").touch()
    with pytest.raises(SystemExit):
        launcher.main(["--dir", str(tmp_path / "file")])
    assert "cannot keep the notebooks" in capsys.readouterr().err


# On Windows, Ctrl-C leaves a note for the main thread without waking it, as this does.
UNWAKING_INTERRUPT = """
import _thread, signal, sys, threading
from maxent_widgets import launcher
from maxent_widgets.launcher.app import BenchApp
signal.signal(signal.SIGINT, signal.default_int_handler)
BenchApp.launch_browser = lambda app: threading.Timer(1, _thread.interrupt_main).start()
launcher.main(["--app", "--dir", sys.argv[1], "--port", "0"])
"""


@pytest.mark.slow
def test_ctrl_c_ends_an_idle_app_without_a_signal_to_wake_it(tmp_path, monkeypatch):
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    command = [sys.executable, "-c", UNWAKING_INTERRUPT, tmp_path]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert "Stopping..." in ended.stderr


def test_the_app_without_voila_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setattr(launcher, "find_spec", lambda name: None)
    with pytest.raises(SystemExit):
        launcher.main(["--app"])
    assert "pip install" in capsys.readouterr().err
