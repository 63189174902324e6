"""Every export is written whole or not at all."""

import errno
import io
import os
import stat
from pathlib import Path

import numpy as np
import pytest

from maxent_widgets import SequentialExperiment, disk, models
from maxent_widgets.launcher import copy_notebooks

EXPORTS = {
    "run.csv": lambda experiment, path: experiment.to_csv(path),
    "run.html": lambda experiment, path: experiment.to_html(path),
    "run.svg": lambda experiment, path: experiment.plot().savefig(path),
}


@pytest.fixture(scope="module")
def experiment():
    t = np.linspace(0, 3, 8)
    return SequentialExperiment.from_data(
        models.Exponential(), t, np.exp(-t) + 0.01 * np.cos(9 * t)
    )


@pytest.fixture
def full_disk(monkeypatch):
    def write_half(path, mode, data):
        path.write_bytes(data[: len(data) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(disk, "write", write_half)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPORTS)
def test_a_failed_export_leaves_the_earlier_file(experiment, tmp_path, full_disk, name):
    (path := tmp_path / name).write_text("earlier")
    with pytest.raises(OSError, match=f"No space.*nothing was written.*{name}"):
        EXPORTS[name](experiment, path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("earlier", [path])


def test_no_notebook_is_left_half_copied(tmp_path, full_disk):
    with pytest.raises(OSError, match="No space"):
        copy_notebooks(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_an_interrupt_leaves_no_draft(tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr(disk, "_sync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        disk.export(tmp_path / "run.csv", b"new")
    assert list(tmp_path.iterdir()) == []


def test_a_link_stays_one_and_its_file_keeps_its_permissions(tmp_path):
    (target := tmp_path / "run.csv").write_text("earlier")
    target.chmod(0o640)
    (link := tmp_path / "latest.csv").symlink_to("run.csv")
    disk.export(link, b"new")
    assert link.is_symlink() and target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_a_new_file_has_the_usual_permissions_whatever_the_length_of_its_name(tmp_path):
    (plain := tmp_path / "plain").write_text("")
    disk.export(path := tmp_path / ("n" * 255), b"new")
    assert path.stat().st_mode == plain.stat().st_mode


def test_write_protection_is_not_overruled(tmp_path, monkeypatch):
    def refuse(path, mode):  # root may write to any file, so chmod would show nothing there
        raise PermissionError(errno.EACCES, "Permission denied")

    (path := tmp_path / "run.csv").write_text("earlier")
    with monkeypatch.context() as patch, pytest.raises(PermissionError):
        patch.setattr(Path, "open", refuse)
        disk.export(path, b"new")
    assert path.read_text() == "earlier"


def test_a_mistyped_folder_is_not_made(tmp_path):
    with pytest.raises(FileNotFoundError, match="reslts"):
        disk.export(tmp_path / "reslts" / "run.csv", b"new")
    assert list(tmp_path.iterdir()) == []


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        disk.export(pipe, b"new")
        assert reader.read() == b"new" and pipe.is_fifo()


def test_an_open_file_is_written_to_and_left_open(experiment):
    text, binary, image = io.StringIO(), io.BytesIO(), io.BytesIO()
    experiment.to_csv(text)
    experiment.to_csv(binary)
    assert text.getvalue() == binary.getvalue().decode("utf-8-sig") == experiment.to_csv()
    experiment.plot().savefig(image, format="pdf")
    assert image.getvalue().startswith(b"%PDF")


def test_a_figures_format_follows_its_name_as_in_matplotlib(experiment, tmp_path):
    figure = experiment.plot()
    figure.savefig(tmp_path / "bare", dpi=30)
    figure.savefig(str(tmp_path / "upper.PDF"))
    figure.savefig(tmp_path / "stated.dat", format="pdf")
    starts = {path.name: path.read_bytes()[1:4] for path in tmp_path.iterdir()}
    assert starts == {"bare.png": b"PNG", "upper.PDF": b"PDF", "stated.dat": b"PDF"}
