"""Real JupyterLab and Voilà servers on the loopback address, and a Chromium to drive them."""

import json
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import nbformat
from playwright.sync_api import expect, sync_playwright

PATIENCE = 60  # seconds; only a failing test waits this long
expect.set_options(timeout=PATIENCE * 1000)

_SETTINGS = {
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"},
    "@jupyterlab/docmanager-extension:plugin": {"autosave": False},
}
_OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
_NOTEBOOK = "window.jupyterapp.shell.currentWidget"
KERNEL = f"{_NOTEBOOK}.sessionContext.session.kernel"
_IS_READY = """name => {
    const panel = window.jupyterapp?.shell.currentWidget;
    const kernel = panel?.sessionContext?.session?.kernel;
    return panel?.context?.path === name && panel.context.isReady
        && kernel?.connectionStatus === "connected" && kernel.status === "idle";
}"""
_EXECUTE = f"""async ([code, expression]) => {{
    const request = {{code, store_history: false, user_expressions: {{value: expression}}}};
    return (await {KERNEL}.requestExecute(request).done).content;
}}"""
_CELL_ERRORS = f"""() => {_NOTEBOOK}.content.model.toJSON().cells
    .flatMap(cell => cell.outputs ?? []).filter(output => output.output_type === "error")
    .map(output => output.ename + ": " + output.evalue)"""
_SETTLED = """() => new Promise(resolve => {
    let quiet;
    const wait = () => {
        clearTimeout(quiet);
        quiet = setTimeout(() => { observer.disconnect(); resolve(); }, 700);
    };
    const ticks = change => change.target.closest(".maxent-countdown");  // which never rests
    const observer = new MutationObserver(changes => changes.every(ticks) || wait());
    for (const panel of document.querySelectorAll(".maxent-panel"))
        observer.observe(panel, {subtree: true, childList: true, attributes: true});
    wait();
})"""


_APP_ADDRESS = re.compile(r"(http://localhost:\d+)\S*[?&]token=(\w{20,})\s")


def find_chromium():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    """Or Firefox, if FIREFOX holds its path."""
    with sync_playwright() as playwright:
        if firefox := os.environ.get("FIREFOX"):
            browser = playwright.firefox.launch(channel="moz-firefox", executable_path=firefox)
        else:
            browser = playwright.chromium.launch(
                executable_path=find_chromium(), args=["--disable-gpu", "--disable-quic", _OFFLINE]
            )
        try:
            yield browser
        finally:
            browser.close()


@dataclass(frozen=True)
class Server:
    address: str
    token: str
    folder: Path


@contextmanager
def _serve(folder, module, arguments):
    """`arguments(port, token)` gives the command line. All settings live under `folder`."""
    folder, token = Path(folder), secrets.token_hex(16)
    home = folder / ".home"
    for plugin, values in _SETTINGS.items():
        file = home / "settings" / f"{plugin.replace(':', '/')}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(home / name.lower()) for name in places}
    environment |= {
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    }
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    log = home / "server.log"
    with log.open("w") as output:
        command = [sys.executable, "-m", module, "--no-browser", *arguments(port, token)]
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=subprocess.STDOUT
        )
    try:
        wait_until(lambda: process.poll() is not None or _is_listening(port))
        assert process.poll() is None, log.read_text()
        yield Server(f"http://127.0.0.1:{port}", token, folder)
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"Still false after {PATIENCE} s: {condition}"
        time.sleep(0.05)


def lab_server(folder):
    return _serve(
        folder,
        "jupyterlab",
        lambda port, token: [
            *("--ip=127.0.0.1", f"--port={port}", "--ServerApp.port_retries=0", "--allow-root"),
            *(f"--IdentityProvider.token={token}", "--expose-app-in-browser"),
            "--LabApp.extension_manager=readonly",
        ],
    )


def voila_server(notebook):
    return _serve(
        Path(notebook).parent,
        "voila",
        lambda port, token: [
            *(Path(notebook).name, "--Voila.ip=127.0.0.1", f"--port={port}", f"--token={token}"),
        ],
    )


@contextmanager
def app_server(folder, *arguments):
    """`maxent-widgets --app`, which is ended with Ctrl-C. Its output is in the file "log"."""
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    log, options = folder / "log", ["--app", "--no-browser", "--dir", folder, *arguments]
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "maxent_widgets", *options],
            env=os.environ | {name: str(folder / ".home" / name) for name in places},
            stdout=output,
            stderr=subprocess.STDOUT,
            # A test run in the background would pass on that Ctrl-C is to be ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        wait_until(lambda: process.poll() is not None or _APP_ADDRESS.search(log.read_text()))
        assert process.poll() is None, log.read_text()
        yield Server(*_APP_ADDRESS.search(log.read_text()).groups(), folder)
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(PATIENCE)
        finally:
            process.kill()


class Relay:
    """Stands between the browser and a server of ours, as a network that can be cut."""

    def __init__(self, server):
        self._target = ("127.0.0.1", int(server.address.rsplit(":")[-1]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._ends, self._is_cut, self._lock = [], False, threading.Lock()
        self.drops_answers = False
        address = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self.server = Server(address, server.token, server.folder)
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        with self._lock:
            self._is_cut = True
            while self._ends:
                self._end(self._ends.pop())

    def restore(self):
        self._is_cut = self.drops_answers = False

    def close(self):
        self.cut()
        self._end(self._listener)

    @staticmethod
    def _end(end):
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
        end.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                with self._lock:
                    if self._is_cut:
                        near.close()
                        continue
                    far = socket.create_connection(self._target)
                    self._ends += [near, far]
                for way in ((near, far, False), (far, near, True)):
                    threading.Thread(target=self._carry, args=way, daemon=True).start()

    def _carry(self, source, sink, answers):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if not (answers and self.drops_answers):
                    sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


class Window:
    """A browser page that collects its console errors in `errors`."""

    def __init__(self, browser, server, width=1400, height=1100):
        self.server = server
        self.page = browser.new_page(viewport={"width": width, "height": height})
        self.page.set_default_timeout(PATIENCE * 1000)
        self.errors = []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._note)

    def _note(self, message):
        if message.type == "error":
            self.errors.append(f"{message.text[:300]} ({message.location.get('url')})")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True).and_(
            self.page.locator(".maxent-panel button, .widget-button")
        )

    def part(self, name):
        return self.page.locator(f".maxent-{name}")

    def tab(self, title):
        self.page.get_by_role("tab", name=title, exact=True).click()
        return self.part(title.lower())

    def expect_count(self, count):
        """Wait until every dashboard on the page shows this many measurements."""
        text = f"{count:,} measurement{'' if count == 1 else 's'}"
        expect(self.part("count").first).to_have_text(text)
        for counter in self.part("count").all():
            expect(counter).to_have_text(text)

    def spot(self, plot, across, up):
        """The page coordinates of a place in a plot, given as shares of its width and height."""
        area = self.part(plot).locator(".bqplot")
        area.scroll_into_view_if_needed()
        box = area.bounding_box()
        return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]

    def settle(self):
        """Wait until the page has stopped changing, as before taking its picture."""
        expect(self.page.locator(".maxent-activity span")).to_have_count(0)
        self.page.evaluate(_SETTLED)

    def close(self):
        self.page.context.close()


class App(Window):
    """A page of Voilà."""

    def open(self):
        self.page.goto(f"{self.server.address}/?token={self.server.token}")
        expect(self.part("start")).to_be_visible()
        return self.page


class Lab(Window):
    """One notebook at a time in JupyterLab."""

    _opened = False

    def open(self, notebook):
        """Copy the notebook to the server's folder, open it and run all its cells."""
        return self._open(nbformat.read(notebook, as_version=4))

    def open_cells(self, *sources):
        cells = [nbformat.v4.new_code_cell(source) for source in sources]
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        return self._open(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}))

    def _open(self, notebook):
        self._stop_kernel()
        self.folder = self.server.folder / secrets.token_hex(4)
        self.folder.mkdir()
        nbformat.write(notebook, self.folder / "notebook.ipynb")
        path = f"{self.folder.name}/notebook.ipynb"
        # A workspace of its own, so that no earlier notebook is restored beside this one.
        address = f"{self.server.address}/lab/workspaces/{self.folder.name}/tree/{path}"
        self.page.goto(f"{address}?token={self.server.token}")
        self.page.wait_for_function(_IS_READY, arg=path)
        self._opened = True
        self.page.evaluate("jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")
        self.run_all()
        return self.page

    def command(self, name, **arguments):
        self.page.evaluate(
            "async ([name, args]) => { await jupyterapp.commands.execute(name, args) }",
            [name, arguments],
        )

    def run_all(self):
        self.command("notebook:run-all-cells")
        assert self.page.evaluate(_CELL_ERRORS) == []

    def execute(self, code, expression="None"):
        """Run statements in the notebook's kernel, as another cell would."""
        as_json = (
            f"__import__('json').dumps({expression}, default=lambda x: x.tolist()).encode().hex()"
        )
        reply = self.page.evaluate(_EXECUTE, [code, as_json])
        result = reply["user_expressions"]["value"] if reply["status"] == "ok" else reply
        assert result["status"] == "ok", f"{result.get('ename')}: {result.get('evalue')}"
        return json.loads(bytes.fromhex(result["data"]["text/plain"].strip("'")))

    def evaluate(self, expression):
        """The value of a Python expression in the kernel, by way of JSON."""
        return self.execute("", expression)

    def interrupt(self):
        self.page.evaluate(f"{KERNEL}.interrupt()")

    def restart(self):
        self.page.evaluate(f"{KERNEL}.restart()")

    def set_theme(self, name):
        """`name` is "Light" or "Dark"."""
        self.command("apputils:change-theme", theme=f"JupyterLab {name}")
        expect(self.page.locator("body")).to_have_attribute(
            "data-jp-theme-name", f"JupyterLab {name}"
        )
        expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)

    def _stop_kernel(self):
        if self._opened:
            self._opened, before = False, len(self.errors)
            self.page.evaluate(f"{_NOTEBOOK}.sessionContext.shutdown()")
            self.page.goto("about:blank")
            del self.errors[before:]  # JupyterLab's own complaints about the kernel going away

    def close(self):
        self._stop_kernel()
        super().close()
