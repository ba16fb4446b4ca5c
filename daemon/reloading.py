"""Reading the configuration again: whole, or not at all."""

import logging
import queue
import threading
import time
from pathlib import Path
from typing import Literal

from .config.changes import fingerprint, needing_restart
from .config.loading import load_settings
from .daemon import Daemon
from .errors import FatalError
from .http.credentials import Credentials
from .monitoring.logs import set_up_logging
from .pipeline.injector import UnavailableError

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.1


class ReloadError(Exception):
    """The configuration was refused, and nothing has changed."""


class Reloader:
    def __init__(
        self, config: Path | None, log_format: Literal["text", "json"] | None, daemon: Daemon
    ) -> None:
        self._config, self._log_format, self._daemon = config, log_format, daemon
        self._seen = config and fingerprint(config, daemon.settings)
        self.credentials = Credentials(daemon.settings.http)
        self._lock = threading.Lock()

    def reload(self) -> None:
        """Raises ReloadError; or UnavailableError, while the daemon is not ready."""
        daemon = self._daemon
        daemon.engine  # noqa: B018
        with self._lock:
            try:
                self._reload()
            except (FatalError, OSError) as error:
                daemon.reload_error = str(error)
                log.error("the reload has failed, and nothing has changed: %s", error)
                raise ReloadError(f"{error}; nothing has changed") from None
            daemon.reload_error = None
            log.info("the configuration is reloaded")

    def _reload(self) -> None:
        if not self._config:
            raise FatalError("the daemon was started without a configuration file")
        self._seen = fingerprint(self._config, self._daemon.settings)
        settings = load_settings(self._config)
        if keys := needing_restart(self._daemon.settings, settings):
            named = ", ".join(f"`{key}`" for key in keys)
            raise FatalError(f"{self._config}: this change of {named} needs a restart")
        credentials = Credentials(settings.http)
        self._daemon.reconfigure(settings)
        self.credentials = credentials
        set_up_logging(self._log_format or settings.log.format, settings.log.level)

    def serve(self, requests: queue.SimpleQueue[None]) -> None:
        """For a thread of its own: reload on request, and with `reload_interval` upon a change."""
        while True:
            try:
                requests.get(timeout=self._daemon.settings.reload_interval or 1)
            except queue.Empty:
                if not self._has_changed():
                    continue
            try:
                self.reload()
            except ReloadError:
                continue
            except UnavailableError:
                time.sleep(_LOOK_SECONDS)
                requests.put(None)

    def _has_changed(self) -> bool:
        settings = self._daemon.settings
        if not (self._config and settings.reload_interval):
            return False
        return fingerprint(self._config, settings) != self._seen
