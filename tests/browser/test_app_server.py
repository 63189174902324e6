"""The app's server, with a notebook whose instrument says what it is doing."""

import os
import re
from contextlib import suppress
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import nbformat
import pytest
from harness import Window, app_server, wait_until

NOTEBOOK = """
import os, time
from pathlib import Path
from maxent_widgets import Dashboard, SequentialExperiment, models

def instrument(t):
    with open("asked", "a") as log:
        print(t, file=log)
    while Path("hold").exists():
        time.sleep(0.05)
    return 0.5**t

Path("kernel").write_text(str(os.getpid()))
Dashboard(
    SequentialExperiment(
        models.Exponential(), start=(0, 2), instrument=instrument, journal="run.jsonl"
    )
)
"""
# Tornado logs this if a message is on its way just as a page is closed.
WRITE_TO_A_CLOSED_PAGE = re.compile(
    r"Traceback .*\n(?:  .*\n)+tornado\.\w+\.(?:Stream|WebSocket)ClosedError"
)


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_code_cell(NOTEBOOK)]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, folder / "bench_app.ipynb")
    with app_server(folder) as server:
        yield server
    log = (folder / "log").read_text()
    assert "DeprecationWarning" not in log
    assert "Traceback" not in WRITE_TO_A_CLOSED_PAGE.sub("", log)


def is_alive(process):
    with suppress(ProcessLookupError):
        os.kill(process, 0)
        return True
    return False


def test_a_kernel_ends_with_its_page_and_the_next_page_has_its_last_reading(app, browser):
    def opened():
        window = Window(browser, app)
        window.page.goto(f"{app.address}/?token={app.token}")
        window.button("Run").wait_for()
        return window

    def kernel():
        return int((app.folder / "kernel").read_text())

    asked, hold = app.folder / "asked", app.folder / "hold"
    window, first = opened(), kernel()
    hold.touch()
    window.button("Run").click()
    wait_until(asked.exists)
    with window.page.context.expect_event("request", lambda sent: "api/shutdown" in sent.url):
        window.page.evaluate("setTimeout(() => location.reload())")
    window.page.wait_for_timeout(3000)  # longer than Jupyter would wait by itself
    hold.unlink()
    window.expect_count(1)
    assert not is_alive(first)
    assert len(asked.read_text().split()) == 1
    refusal = r" 403 [A-Z]"  # as Tornado logs it; the digits alone also turn up in ids and times
    assert not re.search(refusal, (app.folder / "log").read_text())

    second = kernel()
    window.button("Run").click()
    wait_until(lambda: len(asked.read_text().split()) > 3)
    window.close()  # as in a crash: the page gets no chance to say so
    window, third = opened(), kernel()
    assert not is_alive(second)
    window.expect_count(len(asked.read_text().split()))
    window.close()
    wait_until(lambda: not is_alive(third))


def test_the_folders_images_need_the_token(app):
    (app.folder / "sample.png").write_bytes(b"a picture")
    fetch = build_opener(ProxyHandler({})).open
    with pytest.raises(HTTPError, match="403"):
        fetch(f"{app.address}/voila/files/sample.png")
    assert fetch(f"{app.address}/voila/files/sample.png?token={app.token}").read() == b"a picture"
    with pytest.raises(HTTPError, match="403"):
        fetch(f"{app.address}/voila/files/bench_app.ipynb?token={app.token}")
