"""The app's server, without a browser or a kernel."""

import asyncio
import runpy
import sys

import pytest

from maxent_widgets.launcher import kernels
from maxent_widgets.launcher.app import BenchApp


def test_the_package_runs_as_a_module(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["maxent_widgets", "--help"])
    with pytest.raises(SystemExit):
        runpy.run_module("maxent_widgets", run_name="__main__")
    assert "--app" in capsys.readouterr().out


def test_the_cookies_secret_lasts_and_is_a_folders_own(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path / "runtime"))
    here = BenchApp().cookie_secret
    assert BenchApp().cookie_secret == here
    monkeypatch.chdir(tmp_path)
    assert BenchApp().cookie_secret != here


def test_a_kernel_ends_only_once_its_last_page_is_gone(monkeypatch):
    monkeypatch.setattr(kernels, "_RECONNECT_SECONDS", 0)
    ended = []

    class Watched(kernels.PageKernels):
        def _end(self, kernel_id):
            ended.append(kernel_id)
            del self._alone_since[kernel_id]

    async def pages():
        manager = Watched()
        manager.notify_connect("one"), manager.notify_connect("one")
        for expected in ([], ["one"]):
            manager.notify_disconnect("one")
            await asyncio.sleep(0)
            assert ended == expected

    asyncio.run(pages())
