"""`tidegraph run`: the daemon as a process, from its start to its exit code."""

import gc
import logging
import os
import queue
import signal
import sys
from pathlib import Path
from typing import NoReturn

from .errors import FatalError

log = logging.getLogger(__name__)


def serve(config: Path | None) -> NoReturn:
    endings: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: endings.put(None))

    # These take a second to import, and a signal in that time must be heard.
    from .config_file import load_settings
    from .daemon import Daemon
    from .http.app import make_app
    from .http.server import HttpServer
    from .settings import Settings
    from .warm_up import announce_compiling

    settings = load_settings(config) if config else Settings()
    announce_compiling()
    sys.setswitchinterval(0.001)  # an epoch gives up the GIL at every kernel, and needs it back
    daemon = Daemon(settings, on_failure=endings.put)
    server = HttpServer(settings.http, make_app(daemon))
    log.info("listening on %s", server.url)
    daemon.start(on_ready=gc.freeze)  # what exists by then is there to stay

    failure = endings.get()
    if failure is None:
        log.info("stopping")
        daemon.stop()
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
