"""The wheel, installed away from the checkout, and the command that it brings."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from harness import Server, Window, wait_until
from playwright.sync_api import expect

ADDRESS = re.compile(r"(http://(?:localhost|127\.0\.0\.1):\d+)\S*[?&]token=(\w{20,})\s")


@pytest.fixture(scope="module")
def installed(checkout, tmp_path_factory):
    """The folder that pip filled from a wheel, which was built from the source distribution."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, checkout], check=True
    )
    options = ["--no-deps", "--no-index", "--no-compile", "--target", folder / "site"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, *folder.glob("*.whl")], check=True
    )
    return folder / "site"


@contextmanager
def command(installed, home, *arguments):
    """Runs the command as a new user would, and gives the server whose address it prints."""
    environment = {name: value for name, value in os.environ.items() if "JUPYTER" not in name}
    environment |= {"PYTHONPATH": str(installed), "HOME": str(home), "USERPROFILE": str(home)}
    settings = home / ".jupyter" / "jupyter_server_config.json"
    settings.parent.mkdir()
    offline = '{"news_url": null, "check_for_updates_class": "jupyterlab.NeverCheckForUpdate"}'
    settings.write_text(f'{{"ServerApp": {{"allow_root": true}}, "LabApp": {offline}}}')
    log = home / "log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [installed / "bin" / "maxent-widgets", "--no-browser", *arguments],
            cwd=home,
            env=environment,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        wait_until(lambda: process.poll() is not None or ADDRESS.search(log.read_text()))
        assert process.poll() is None, log.read_text()
        yield Server(*ADDRESS.search(log.read_text()).groups(), home / "maxent-notebooks")
    finally:
        process.terminate()
        process.wait()


def assert_needs_the_token(server):
    with pytest.raises(HTTPError, match="403"):
        build_opener(ProxyHandler({})).open(f"{server.address}/api/kernels/{'0-' * 4}0")


def assert_a_large_upload_arrives(window, folder):
    (folder / "large.csv").write_bytes(b"0,1.5\n" * 2_000_000)
    files = window.tab("Files")
    with window.page.expect_file_chooser() as dialog:
        files.locator(".widget-upload").click()
    dialog.value.set_files(folder / "large.csv")
    expect(files.get_by_text("limit of 200,000 rows").last).to_be_visible()


def test_the_wheel_holds_the_whole_package_and_the_notebooks(installed, checkout):
    def files(folder, *suffixes):
        found = (path.relative_to(folder) for path in folder.rglob("*") if path.suffix in suffixes)
        return {path for path in found if not path.parts[0].startswith(".")}

    package = installed / "maxent_widgets"
    for shipped, source, suffixes in (
        (package, checkout / "maxent_widgets", (".py", ".css", ".js")),
        (package / "notebooks", checkout / "notebooks", (".ipynb", ".yaml")),
    ):
        assert files(shipped, *suffixes) == files(source, *suffixes) != set()
    assert (package / "py.typed").is_file()
    assert {path.name.split("-")[0] for path in installed.iterdir()} == {"bin", "maxent_widgets"}


def test_the_command_opens_a_working_quick_start(installed, browser, tmp_path):
    with command(installed, tmp_path) as server:
        window = Window(browser, server)
        page = window.page
        page.goto(f"{server.address}/?token={server.token}")
        expect(page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_role("menu").get_by_text("Run All Cells", exact=True).click()
        window.button("Accept").click()
        window.expect_count(1)
        assert_a_large_upload_arrives(window, tmp_path)
        assert window.errors == []
        window.close()
        assert_needs_the_token(server)
    assert "for dict-traits is deprecated" not in (tmp_path / "log").read_text()
    assert (server.folder / "heater.yaml").is_file()


def test_the_command_opens_the_app(installed, browser, tmp_path):
    with command(installed, tmp_path, "--app") as server:
        window = Window(browser, server)
        window.page.route("https://**", lambda route: route.abort())  # Voilà's icon font
        window.page.goto(f"{server.address}/?token={server.token}")
        window.part("range").get_by_label("to").fill("60")
        window.part("start").click()
        window.expect_count(0)
        assert_a_large_upload_arrives(window, tmp_path)
        window.close()
        assert_needs_the_token(server)
