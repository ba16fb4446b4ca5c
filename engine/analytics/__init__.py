"""The analytics. A new one is a module here, and a member of `AnyAnalytic`."""

from typing import TypeAlias

from .paths import Bfs, Sssp

AnyAnalytic: TypeAlias = Bfs | Sssp
