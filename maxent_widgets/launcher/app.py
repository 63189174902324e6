"""Voilà as the server of the bench app: with a token for everything, and no kernel left behind."""

import hmac
import secrets
import webbrowser
from html import escape
from pathlib import Path
from threading import Thread
from typing import Any

from jupyter_core.paths import jupyter_runtime_dir, secure_write
from jupyter_server.base.handlers import JupyterHandler
from tornado import ioloop, web
from voila.app import Voila
from voila.static_file_handler import AllowListFileHandler
from voila.tornado.handler import TornadoVoilaHandler

from .kernels import PageKernels

_OUTPUT_SECONDS = 30
_WAKE_MS = 250
# A page that reloads itself leaves a copy of its controls (widgets/page/connection.js).
_CELLS = '<div id="rendered_cells"'
_STAND_IN = '<script>document.write(sessionStorage.maxentStandIn ?? "")</script>'
_SIGNED_OUT = """<!doctype html><meta charset="utf-8"><title>maxent-widgets</title>
<body style="font: 16px/1.5 sans-serif; max-width: 36em; margin: 3em auto; padding: 0 1em">
<h2>This page needs the app's token</h2>
<p>Open the address that <code>maxent-widgets --app</code> printed when it was last started.
After that, your bookmarks work in this browser. Your runs are all kept.</p>
<form>{kept}<label>Or paste what follows <code>token=</code> in that address:
<input name="token" type="password" autofocus></label> <button>Open</button></form>"""


class Page(TornadoVoilaHandler):
    @web.authenticated
    async def get(self, path: str | None = None) -> None:
        if path:  # a file, to which Voilà redirects
            await super().get(path)
            return
        # Reading it sets the cookie, without which the page may not ask for its kernel's end.
        self.xsrf_token  # noqa: B018
        kernels = self.settings["kernel_manager"]
        if not isinstance(kernels, PageKernels):  # the user has configured another manager
            await super().get(path)
            return
        await kernels.make_way()
        with kernels.rendering():
            await super().get(path)

    def write(self, chunk: Any) -> None:
        is_text = isinstance(chunk, str)
        super().write(chunk.replace(_CELLS, _STAND_IN + _CELLS) if is_text else chunk)

    def get_login_url(self) -> str:
        """Jupyter's login page speaks of passwords and of commands that do not apply here."""
        raise web.HTTPError(403)

    def write_error(self, status_code: int, **details: Any) -> None:
        if status_code != 403 or self.current_user:
            super().write_error(status_code, **details)
            return
        asked = {key: escape(self.get_argument(key, "")) for key in ("run", "view")}
        kept = (f'<input type="hidden" name="{k}" value="{v}">' for k, v in asked.items() if v)
        self.finish(_SIGNED_OUT.format(kept="".join(kept)))


class Files(JupyterHandler, AllowListFileHandler):
    """Voilà's own gives the folder's images to anyone who asks."""

    write_error = web.RequestHandler.write_error  # Jupyter's needs templates that Voilà lacks

    @web.authenticated
    async def get(self, path: str, include_body: bool = True) -> None:
        await AllowListFileHandler.get(self, path, include_body)

    def get_login_url(self) -> str:
        """A login page is of no use in place of an image."""
        raise web.HTTPError(403)


class BenchApp(Voila):
    def _cookie_secret_default(self) -> bytes:
        """As with JupyterLab, a browser that has shown the token stays known after a restart."""
        file = Path(jupyter_runtime_dir()) / "maxent_widgets_cookie_secret"
        try:
            if not (file.exists() and file.stat().st_size):
                file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                with secure_write(str(file), binary=True) as private:
                    private.write(secrets.token_bytes(32))
            return hmac.digest(file.read_bytes(), bytes(Path.cwd()), "sha256")
        except (OSError, RuntimeError):  # no file can be kept private there
            return secrets.token_bytes(32)

    def init_settings(self) -> dict[str, Any]:
        # On a busy computer the page's output may come later than the usual 4 s, and would be lost.
        self.config.VoilaExecutor.setdefault("iopub_timeout", _OUTPUT_SECONDS)
        return dict(super().init_settings())

    def listen(self) -> None:
        """On Windows, Ctrl-C does not wake the idle loop that Voilà chooses, so a timer must."""
        ioloop.PeriodicCallback(lambda: None, _WAKE_MS).start()
        super().listen()

    def init_handlers(self) -> list[tuple[Any, ...]]:
        own = {TornadoVoilaHandler: Page, AllowListFileHandler: Files}
        return [
            (address, own.get(handler, handler), *rest)
            for address, handler, *rest in super().init_handlers()
        ]

    def launch_browser(self) -> None:
        """Voilà's own opens the browser without the token."""
        # By way of a private file, since other users can read a browser's command line.
        page = Path(self.connection_dir) / "open.html"
        address = f"{self.connection_url}?token={self.identity_provider.token}"
        page.write_text(f'<meta http-equiv="refresh" content="0;url={escape(address)}">')
        Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()
