"""The table of routes and their query parameters, and how errors become answers."""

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
from ...engine.queries.filters import ValueKindError
from ..daemon import Daemon
from ..pipeline.injector import LimitError, UnavailableError
from ..reloading import Reloader
from .access import refusal
from .analytic_queries import AnalyticQueries
from .catching_up import CatchingUp
from .changes import ChangeStream
from .downloads import Downloads
from .graph_queries import GraphQueries
from .operations import Operations
from .page import page_routes
from .parameters import warnings_of
from .query_runner import QueryRunner
from .requests import answer
from .status import Status
from .updates import Updates
from .writer import Writer

_SAFE_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (
        b"content-security-policy",
        b"default-src 'self'; img-src 'self' blob:; frame-ancestors 'none'",
    ),
]


def make_app(daemon: Daemon, reloader: Reloader) -> ASGIApp:
    catching_up, operations = CatchingUp(daemon), Operations(daemon, reloader)
    status, updates, changes = Status(daemon, catching_up), Updates(daemon), ChangeStream(daemon)
    shared = daemon, QueryRunner(daemon), Writer(Downloads(daemon.memory))
    graph, analytics = GraphQueries(*shared), AnalyticQueries(*shared)
    routes = [
        *page_routes(),
        Route("/healthz", status.health),
        Route("/readyz", status.readiness),
        Route("/metrics", status.metrics),
        Route("/openapi.json", status.openapi),
        Route("/v1/status", status.status),
        Route("/v1/events", updates.events, methods=["POST"]),
        Route("/v1/vertices/{id:path}", graph.vertex),
        Route("/v1/analytics/{name}", status.analytic),
        Route("/v1/analytics/{name}", updates.put_analytic, methods=["PUT"]),
        Route("/v1/analytics/{name}", updates.delete_analytic, methods=["DELETE"]),
        Route("/v1/analytics/{name}/vertices/{id:path}", graph.value),
        Route("/v1/analytics/{name}/values", analytics.values),
        Route("/v1/analytics/{name}/top", analytics.top),
        Route("/v1/analytics/{name}/tree", analytics.tree),
        Route("/v1/analytics/{name}/histogram", analytics.histogram),
        Route("/v1/search", graph.search),
        Route("/v1/neighbours", graph.neighbours),
        Route("/v1/features", graph.features, methods=["POST"]),
        Route("/v1/changes", changes, methods=["GET"]),
        Route("/v1/sources/{name}/reset", operations.reset_source, methods=["POST"]),
        Route("/v1/checkpoint", operations.checkpoint, methods=["POST"]),
        Route("/v1/reload", operations.reload, methods=["POST"]),
        Route("/v1/backup", operations.backup, methods=["POST"]),
    ]
    parameters: dict[object, tuple[str, ...]] = {
        graph.vertex: ("id", "edges"),
        graph.value: ("id",),
        graph.search: ("source", "target", "weighted", "max_depth"),
        graph.neighbours: ("id", "depth", "direction", "limit", "labels"),
        analytics.values: ("min", "max", "equals", "label"),
        analytics.top: ("k", "order", "label"),
        analytics.tree: ("format",),
        analytics.histogram: ("scale",),
        changes: ("analytic",),
        operations.reset_source: ("to",),
    }
    expected = (
        ValueKindError,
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

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_SAFE_HEADERS]
                if scope["query_string"] and "endpoint" in scope:  # which the router has put there
                    known = parameters.get(scope["endpoint"], ())
                    known += ("after",) * scope["path"].startswith("/v1/")
                    message["headers"] += warnings_of(scope["query_string"], known)
            await send(message)

        scope = {**scope, "path": quote_from_bytes(scope["raw_path"], "/%")}  # see `path_part`
        refused = refusal(scope, reloader.credentials)
        if not refused and b"after=" in scope["query_string"] and scope["path"].startswith("/v1/"):
            refused = await catching_up.wait(scope["query_string"])
        await (refused or app)(scope, receive, send_safely)

    return guarded


async def _error(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException(detail="Not Found" | "Method Not Allowed"):
            route = f"{request.method} {request.scope['path']}"
            return answer({"error": f"there is no route {route}"}, error.status_code)
        case HTTPException():
            return answer({"error": error.detail}, error.status_code)
        case ValueKindError():
            return answer({"error": str(error)}, 400)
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
