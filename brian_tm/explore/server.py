"""The page's server. It listens on loopback, and answers its own page alone."""

import asyncio
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import OutputTransform, RequestHandler

import brian_tm as tm

from .controls import Controls, Exploration, single
from .page import FILE, Page

LOOPBACK = "127.0.0.1"


def serve(
    network: tm.Network,
    experiment: tm.Experiment,
    equations: Path | None,
    port: int,
    announce: Callable[[str], None],
) -> None:
    """Serve the page until interrupted. Port 0 takes a free one."""
    exploration, pages = Exploration(network, single(experiment), equations), list[Page]()
    # Neither a refused request nor a page that was closed in mid-answer is worth a message.
    for name in ("tornado.access", "bokeh.server.views.ws"):
        logging.getLogger(name).setLevel(logging.ERROR)
    settings.resources = "server"
    try:
        sockets = bind_sockets(port, LOOPBACK)
    except OSError as error:
        raise tm.InputError(
            f"--port: cannot listen on {port} ({error.strerror}); choose another, or 0 for any"
        ) from None
    port = sockets[0].getsockname()[1]

    def open_page(document: Any) -> None:
        pages[:] = [
            *(page for page in pages if page.document.session_context),
            Page(exploration, document),
        ]

    async def run() -> None:
        site = _Site(Application(FunctionHandler(open_page)), exploration, port)
        (http := HTTPServer(site)).add_sockets(sockets)
        BaseServer(IOLoop.current(), site, http).start()
        announce(f"http://{LOOPBACK}:{port}/")
        await asyncio.Event().wait()

    try:
        asyncio.run(run())
    except KeyboardInterrupt:
        for page in pages:
            page.replays.close()


class _Site(BokehTornado):
    def __init__(self, application: Application, exploration: Exploration, port: int) -> None:
        self.port = port
        self.hosts = [f"{name}:{port}" for name in (LOOPBACK, "localhost")]
        routes = [(f"/{FILE}", _ExperimentFile, {"exploration": exploration})]
        super().__init__(
            {"/": application}, extra_websocket_origins=self.hosts, extra_patterns=routes
        )
        self.add_transform(_NotInFrames)

    def find_handler(self, request: Any, **more: Any) -> Any:
        """Turn away a request that another site has sent, under our name or under its own."""
        headers, origins = request.headers, [None, *(f"http://{host}" for host in self.hosts)]
        foreign = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        is_link = headers.get("Sec-Fetch-Dest") == "document"
        if (
            request.host in self.hosts
            and headers.get("Origin") in origins
            and (is_link or not foreign)
        ):
            return super().find_handler(request, **more)
        return self.get_handler_delegate(request, _Refusal, {"port": self.port})


class _Refusal(RequestHandler):
    """Answers every method with 403, and with the cure for those who came through a tunnel."""

    def initialize(self, port: int) -> None:
        self.port = port

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(
            f"This page answers only at http://{LOOPBACK}:{self.port}/, and not from other sites.\n"
            "Through a tunnel, use the same port at both ends: "
            f"ssh -L {self.port}:{LOOPBACK}:{self.port} HOST. If that port is taken on your own "
            "machine, start `brian-tm explore` with another --port.\n"
        )


class _NotInFrames(OutputTransform):
    def transform_first_chunk(self, status: int, headers: Any, chunk: bytes, last: bool) -> Any:
        headers["X-Frame-Options"] = "DENY"
        return status, headers, chunk


class _ExperimentFile(RequestHandler):
    def initialize(self, exploration: Exploration) -> None:
        self.exploration = exploration

    def get(self) -> None:
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.set_header("X-Content-Type-Options", "nosniff")
        texts = {name: self.get_query_argument(name) for name in self.request.query_arguments}
        try:
            self.write(Controls.from_query(self.exploration, texts).as_file(self.exploration))
        except ValueError as error:
            self.set_status(400)
            self.write(f"{error}\n")
