"""The table of routes, and how errors become answers."""

import errno
from urllib.parse import quote_from_bytes

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...engine.analytics.analytic_set import UnknownAnalyticError
from ...engine.bsp.backend import PartitionLostError
from ..daemon import Daemon
from ..pipeline.injector import LimitError, UnavailableError
from .access import Access
from .changes import ChangeStream
from .page import page_routes
from .queries import Queries
from .requests import answer
from .status import Status
from .updates import Updates

_SAFE_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (
        b"content-security-policy",
        b"default-src 'self'; img-src 'self' blob:; frame-ancestors 'none'",
    ),
]


def make_app(daemon: Daemon) -> ASGIApp:
    status, queries, updates = Status(daemon), Queries(daemon), Updates(daemon)
    routes = [
        *page_routes(),
        Route("/healthz", status.health),
        Route("/readyz", status.readiness),
        Route("/metrics", status.metrics),
        Route("/openapi.json", status.openapi),
        Route("/v1/status", status.status),
        Route("/v1/events", updates.events, methods=["POST"]),
        Route("/v1/vertices/{id:path}", queries.vertex),
        Route("/v1/analytics/{name}", status.analytic),
        Route("/v1/analytics/{name}", updates.put_analytic, methods=["PUT"]),
        Route("/v1/analytics/{name}", updates.delete_analytic, methods=["DELETE"]),
        Route("/v1/analytics/{name}/vertices/{id:path}", queries.value),
        Route("/v1/analytics/{name}/values", queries.values),
        Route("/v1/analytics/{name}/tree", queries.tree),
        Route("/v1/analytics/{name}/histogram", queries.histogram),
        Route("/v1/search", queries.search),
        Route("/v1/features", queries.features, methods=["POST"]),
        Route("/v1/changes", ChangeStream(daemon), methods=["GET"]),
        Route("/v1/sources/{name}/reset", updates.reset_source, methods=["POST"]),
        Route("/v1/checkpoint", updates.checkpoint, methods=["POST"]),
    ]
    expected = (
        HTTPException,
        UnknownAnalyticError,
        UnavailableError,
        LimitError,
        PartitionLostError,
        ClientDisconnect,
        OSError,
    )
    app = Starlette(routes=routes, exception_handlers=dict.fromkeys((*expected, Exception), _error))
    app.router.redirect_slashes = False

    access = Access(daemon.settings.http)

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_SAFE_HEADERS]
            await send(message)

        scope = {**scope, "path": quote_from_bytes(scope["raw_path"], "/%")}  # see `path_part`
        await (access.refusal(scope) or app)(scope, receive, send_safely)

    return guarded


async def _error(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException(detail="Not Found" | "Method Not Allowed"):
            route = f"{request.method} {request.scope['path']}"
            return answer({"error": f"there is no route {route}"}, error.status_code)
        case HTTPException():
            return answer({"error": error.detail}, error.status_code)
        case UnknownAnalyticError():
            return answer({"error": str(error)}, 404)
        case UnavailableError() | PartitionLostError():
            return answer({"error": str(error)}, 503, {"Retry-After": "1"})
        case LimitError():
            return answer({"error": str(error)}, 422)
        case ClientDisconnect():
            return answer({"error": "the request was cut short"}, 400)
        case OSError():
            status = 507 if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else 503
            return answer({"error": f"cannot write to the state folder: {error.strerror}"}, status)
    return answer({"error": "internal error; the daemon's log has the details"}, 500)
