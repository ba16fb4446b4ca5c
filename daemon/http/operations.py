"""The routes for operators, which a read-only daemon serves too."""

import asyncio

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from ..daemon import Daemon
from ..reloading import Reloader, ReloadError
from .parameters import Query
from .requests import answer, path_part


class Operations:
    def __init__(self, daemon: Daemon, reloader: Reloader) -> None:
        self._daemon, self._reloader = daemon, reloader

    async def reload(self, request: Request) -> Response:
        try:
            await asyncio.to_thread(self._reloader.reload)
        except ReloadError as error:
            raise HTTPException(422, str(error)) from None
        return answer({"epoch": self._daemon.engine.overview.epoch})

    async def backup(self, request: Request) -> Response:
        backup = await asyncio.to_thread(self._daemon.backup)
        headers = {"Content-Length": str(backup.size)}
        return StreamingResponse(backup.blocks(), headers=headers, media_type="application/x-tar")

    async def checkpoint(self, request: Request) -> Response:
        return answer({"epoch": await asyncio.wrap_future(self._daemon.checkpoint())})

    async def reset_source(self, request: Request) -> Response:
        name, to = path_part(request, "name"), Query(request).text("to")
        if not (source := self._daemon.sources.get(name)):
            raise HTTPException(404, f'there is no source named "{name}"')
        if to not in ("earliest", "latest"):
            raise HTTPException(400, f'to is "{to}"; it must be earliest or latest')
        if source.state != "stopped":
            raise HTTPException(409, f"the {source} is {source.state}; only a stopped one is reset")
        source.reset("earliest" if to == "earliest" else "latest")
        return answer({"source": name, "to": to})
