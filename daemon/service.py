"""`tidegraph run`: the daemon as a process, from its start to its exit code."""

import gc
import logging
import os
import queue
import signal
import sys
import threading
from pathlib import Path
from typing import Literal, NoReturn

from .errors import FatalError
from .monitoring.logs import set_up_logging
from .monitoring.systemd import heartbeat_seconds, notify

log = logging.getLogger(__name__)


def _on_ready() -> None:
    gc.freeze()  # what exists by now is there to stay
    gc.set_threshold(2000)  # from here on, short pauses count for more than few
    notify("READY=1")


def serve(config: Path | None, log_format: Literal["text", "json"] | None) -> NoReturn:
    endings: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: endings.put(None))
    hang_ups: queue.SimpleQueue[None] = queue.SimpleQueue()
    signal.signal(signal.SIGHUP, lambda *_: hang_ups.put(None))

    # These take a second to import, and a signal in that time must be heard.
    from .config.loading import load_settings
    from .config.settings import Settings
    from .daemon import Daemon
    from .http.app import make_app
    from .http.server import HttpServer
    from .monitoring.compiling import announce_compiling
    from .reloading import Reloader

    settings = load_settings(config) if config else Settings()
    set_up_logging(log_format or settings.log.format, settings.log.level)
    announce_compiling()
    sys.setswitchinterval(0.001)  # an epoch gives up the GIL at every kernel, and needs it back
    daemon = Daemon(settings, on_failure=endings.put)
    reloader = Reloader(config, log_format, daemon)
    server = HttpServer(settings.http, make_app(daemon, reloader), lambda: reloader.credentials)
    log.info("listening on %s", server.url)
    daemon.start(_on_ready)
    threading.Thread(target=reloader.serve, args=(hang_ups,), name="reloads", daemon=True).start()

    while True:
        try:
            failure = endings.get(timeout=heartbeat_seconds())
            break
        except queue.Empty:  # alive means what it does to /healthz; a recovery may take its time
            if server.is_responsive() and not daemon.stall():
                notify("WATCHDOG=1", "EXTEND_TIMEOUT_USEC=30000000")
    if failure is None:
        notify("STOPPING=1")
        log.info("stopping")
        if daemon.stop():
            server.stop()
    while failure is None and not endings.empty():
        failure = endings.get()
    if isinstance(failure, FatalError):
        log.error("%s", failure)
    elif failure:
        log.error("internal error; nothing acknowledged is lost", exc_info=failure)
    # Kafka's clients and an unfinished recovery can hold their threads for long, to no purpose.
    logging.shutdown()
    os._exit(1 if failure else 0)
