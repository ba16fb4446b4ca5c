"""The routes that write. Each answers once its change is durable and visible."""

import asyncio
import contextlib
import re
from concurrent.futures import Future, ThreadPoolExecutor

import msgspec
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from ...connectors.events import UNDECODABLE, decode, explain, is_json
from ...connectors.source import NAME_PATTERN, NAME_RULE, Parcel
from ...engine import Program
from ...engine.analytics.analytic_set import UnknownAnalyticError
from ...engine.kinds import KINDS, AnyAnalytic
from ..daemon import Daemon
from ..pipeline.injector import Receipt, UnavailableError
from ..warm_up import warm_up
from .requests import answer, path_part, read_body

_BODIES_IN_MEMORY = 8


class Updates:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon, self._schema = daemon, daemon.settings.graph.schema
        self._bodies = asyncio.Semaphore(_BODIES_IN_MEMORY)  # the rest wait in their sockets
        self._submitter = ThreadPoolExecutor(1, "updates")

    async def events(self, request: Request) -> Response:
        def submit(body: bytes) -> Future[Receipt]:
            parcel = Parcel.of(decode([body], schema=self._schema), lambda _: "POST /v1/events", {})
            return self._daemon.submit(parcel)

        self._require_writable()
        async with self._bodies:
            body = await read_body(request, self._daemon.settings.limits.body_size)
            queued = await asyncio.wrap_future(self._submitter.submit(submit, body))
        epoch, accepted, rejected, late = await asyncio.wrap_future(queued)
        errors = [
            {"index": each.place, "error": each.reason}
            for each in sorted(rejected, key=lambda each: each.place)
        ]
        content = {"epoch": epoch, "accepted": accepted, "rejected": errors}
        content |= {"late": late} if self._schema.time_unit else {}
        if rejected and not accepted and not any(is_json(each.original) for each in rejected):
            return answer({"error": errors[0]["error"], **content}, 400)
        return answer(content)

    async def put_analytic(self, request: Request) -> Response:
        self._require_writable()
        name = path_part(request, "name")
        if not re.search(NAME_PATTERN, name):
            raise HTTPException(400, f'"{name}" will not do: {NAME_RULE}')
        body = await read_body(request, self._daemon.settings.limits.body_size)
        try:
            analytic = msgspec.json.decode(body, type=AnyAnalytic)
        except UNDECODABLE as error:
            reason = explain(error, body)
            kinds = f"; kind is one of {', '.join(KINDS)}" * ("kind" in reason)
            raise HTTPException(400, reason + kinds) from None
        try:
            self._daemon.settings.graph.admit(name, analytic)
        except ValueError as error:
            raise HTTPException(400, str(error)) from None
        running = self._daemon.engine.overview.analytics
        if isinstance(analytic, Program) and analytic != running.get(name):
            reason = "programs are loaded from the configuration, never over HTTP"
            raise HTTPException(403, f"{reason}; a PUT can only start one again, as it is")
        await asyncio.to_thread(warm_up, type(analytic), self._daemon.settings.graph.partitions)
        receipt = await asyncio.wrap_future(self._daemon.set_analytic(name, analytic))
        overview = self._daemon.engine.overview
        if name not in overview.analytics:  # dropped again already
            return answer({"epoch": receipt.epoch, "kind": analytic.kind, "summary": {}})
        return answer({"epoch": overview.epoch, **overview.describe(name)})

    async def delete_analytic(self, request: Request) -> Response:
        self._require_writable()
        name, last = path_part(request, "name"), {}
        with contextlib.suppress(UnavailableError, UnknownAnalyticError):
            last = self._daemon.engine.overview.describe(name)
        receipt = await asyncio.wrap_future(self._daemon.set_analytic(name, None))
        return answer({"epoch": receipt.epoch, **last})

    def _require_writable(self) -> None:
        settings = self._daemon.settings
        if settings.is_replica or settings.http.read_only:
            what = "a replica" if settings.is_replica else "read-only (`http.read_only`)"
            way = "send events through Kafka, and change analytics in the configuration"
            raise HTTPException(403, f"this daemon is {what}; {way}")
