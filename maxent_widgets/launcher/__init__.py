"""The `maxent-widgets` command: JupyterLab or Voilà on a working copy of the notebooks."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from .. import __version__, disk
from ..tables.limits import MAX_BYTES

QUICK_START = "01_quick_start.ipynb"
APP = "bench_app.ipynb"
# By default the server drops an upload past 10 MiB without a word. With room to spare, it is the
# table reader that refuses a large file, and says why.
_SERVER_SETTINGS = {"websocket_max_message_size": 4 * MAX_BYTES}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    options, passed_on = parser.parse_known_args(arguments)
    if options.app and find_spec("voila") is None:
        parser.error('--app needs Voilà. Install it with: pip install "voila>=0.5.8"')
    folder = options.dir.expanduser().resolve()
    try:
        copy_notebooks(folder)
        os.chdir(folder)
    except OSError as error:
        parser.error(f"cannot keep the notebooks in {folder} ({error.strerror}). Use --dir.")
    print(f"Your notebooks and journals are in {folder}", flush=True)

    passed_on += ["--no-browser"] * options.no_browser
    passed_on += [f"--port={options.port}"] * (options.port is not None)
    # In this process, so that Ctrl-C reaches the server on every system.
    (_run_voila if options.app else _run_lab)(passed_on)


def _run_lab(arguments: list[str]) -> None:
    from jupyterlab.labapp import LabApp

    # With the quick start as its default page, the printed address opens it too.
    own = [f"--ServerApp.root_dir={Path.cwd()}", f"--LabApp.default_url=/lab/tree/{QUICK_START}"]
    LabApp.serverapp_config = {**LabApp.serverapp_config, "tornado_settings": _SERVER_SETTINGS}
    sys.argv[1:] = own + arguments  # Jupyter's extensions read the command line again.
    LabApp.launch_instance()


def _run_voila(arguments: list[str]) -> None:
    from jupyter_core.paths import jupyter_data_dir

    from ..experiment.journal.exiting import LAST_READING_SECONDS
    from .app import BenchApp

    # With an older nbformat, Voilà fails for a user who has never started Jupyter.
    Path(jupyter_data_dir()).mkdir(parents=True, exist_ok=True)
    own = [APP, "--Voila.auto_token=True"]
    own.append(f"--VoilaConfiguration.multi_kernel_manager_class={__name__}.kernels.PageKernels")
    # Jupyter terminates a kernel after half of this time.
    own.append(f"--KernelManager.shutdown_wait_time={2 * (LAST_READING_SECONDS + 2)}")
    sys.argv[1:] = own + arguments
    BenchApp.launch_instance(tornado_settings=_SERVER_SETTINGS)


def copy_notebooks(folder: Path) -> None:
    """Adds the files that `folder` lacks. Those that it has may hold a user's work."""
    folder.mkdir(parents=True, exist_ok=True)
    for source in _originals():
        if not os.path.lexists(folder / source.name):
            disk.export(folder / source.name, source.read_bytes())


def _originals() -> list[Path]:
    package = Path(__file__).resolve().parents[1]
    # A wheel has the notebooks inside the package, a checkout beside it.
    folder = (
        package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"
    )
    return sorted(path for path in folder.iterdir() if path.suffix in (".ipynb", ".yaml"))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="maxent-widgets",
        description="Open the quick start in JupyterLab, on localhost and with a token.",
        epilog="Other options go to JupyterLab, or with --app to Voilà.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    parser.add_argument(
        "--dir",
        type=Path,
        default=Path("~/maxent-notebooks"),
        metavar="FOLDER",
        help="where your copy of the notebooks lives; nothing in it is ever overwritten "
        "(default: ~/maxent-notebooks)",
    )
    parser.add_argument(
        "--app", action="store_true", help="open the bench dashboard with no code cells (Voilà)"
    )
    parser.add_argument("--port", type=int, help="the port to try first")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    return parser
