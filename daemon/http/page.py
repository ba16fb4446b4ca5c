"""The status page."""

from starlette.routing import BaseRoute

PAGE_PATHS: tuple[str, ...] = ()
"""Its files hold nothing of the graph, and are served without the token."""


def page_routes() -> list[BaseRoute]:
    return []
