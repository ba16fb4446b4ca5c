"""Serving the API on a thread of its own."""

import asyncio
import socket
import threading
from collections.abc import Callable

import uvicorn
from starlette.types import ASGIApp

from ..config.settings import HttpSettings
from ..errors import FatalError
from .credentials import Credentials

_GRACE_SECONDS = 3


class HttpServer:
    def __init__(
        self, settings: HttpSettings, app: ASGIApp, credentials: Callable[[], Credentials]
    ) -> None:
        host, port = settings.address()
        tls, ipv6 = settings.tls, ":" in host
        try:
            listener = socket.create_server(
                (host, port),
                family=socket.AF_INET6 if ipv6 else socket.AF_INET,
                backlog=1024,
                # So that [::] means IPv4 too. It makes no other address wider.
                dualstack_ipv6=ipv6 and socket.has_dualstack_ipv6(),
            )
        except OSError as error:
            reason = error.strerror.split(" (while")[0] if error.strerror else error
            raise FatalError(f"cannot listen on {settings.listen}: {reason}") from None
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
        port = listener.getsockname()[1]
        self.url = f"{'https' if tls else 'http'}://{f'[{host}]' if ipv6 else host}:{port}"
        config = uvicorn.Config(
            app,
            interface="asgi3",
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
            ssl_certfile=tls.cert_file if tls else None,
            ssl_keyfile=tls.key_file if tls else None,
        )
        config.load()
        if config.ssl:  # each connection gets the certificate of the latest reload
            config.ssl.sni_callback = lambda link, *_: setattr(link, "context", credentials().tls)
        self._server, self._loop = uvicorn.Server(config), asyncio.new_event_loop()
        self._thread = threading.Thread(
            target=self._loop.run_until_complete,
            args=(self._server.serve([listener]),),
            name="http",
            daemon=True,
        )
        self._thread.start()

    def is_responsive(self) -> bool:
        answered = threading.Event()
        self._loop.call_soon_threadsafe(answered.set)
        return answered.wait(_GRACE_SECONDS)

    def stop(self) -> None:
        """Finish the answers under way, for a short while."""
        self._server.should_exit = True
        self._thread.join(_GRACE_SECONDS + 1)
