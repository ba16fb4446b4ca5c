"""The routes that describe the daemon. None of them waits for an epoch."""

import asyncio
import functools
from pathlib import Path
from typing import Any

import yaml
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.requests import Request
from starlette.responses import Response

from ..daemon import Daemon
from ..pipeline.injector import UnavailableError
from .catching_up import CatchingUp
from .requests import answer, path_part


class Status:
    def __init__(self, daemon: Daemon, catching_up: CatchingUp) -> None:
        self._daemon, self._catching_up = daemon, catching_up

    async def health(self, request: Request) -> Response:
        if stall := self._daemon.stall():
            return answer({"alive": False, "error": stall}, 503)
        return answer({"alive": True})

    async def readiness(self, request: Request) -> Response:
        epoch = self._daemon.engine.overview.epoch
        if obstacle := self._catching_up.obstacle():
            raise UnavailableError(obstacle)
        return answer({"ready": True, "epoch": epoch})

    async def metrics(self, request: Request) -> Response:
        return Response(
            generate_latest(self._daemon.metrics.registry), media_type=CONTENT_TYPE_LATEST
        )

    async def openapi(self, request: Request) -> Response:
        return answer(await asyncio.to_thread(_openapi))

    async def status(self, request: Request) -> Response:
        return answer(self._daemon.engine and self._daemon.status())

    async def analytic(self, request: Request) -> Response:
        name, overview = path_part(request, "name"), self._daemon.engine.overview
        return answer({"epoch": overview.epoch, **overview.describe(name)})


@functools.cache
def _openapi() -> Any:
    return yaml.safe_load(Path(__file__).with_name("openapi.yaml").read_bytes())
