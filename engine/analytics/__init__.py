"""The analytics. A new one is a module here, and a member of `AnyAnalytic`."""

from typing import TypeAlias, get_args

from .base import Analytic
from .paths import Bfs, Sssp
from .rdcmst.program import Rdcmst

AnyAnalytic: TypeAlias = Bfs | Sssp | Rdcmst

KINDS: dict[str, type[Analytic]] = {
    str(kind.__struct_config__.tag): kind for kind in get_args(AnyAnalytic)
}
