"""The analytics. A new one is a module here, and a member of `AnyAnalytic`."""

from typing import TypeAlias, get_args

from .base import Analytic
from .components import Components
from .pagerank import Pagerank
from .paths import Bfs, Sssp
from .pcst.program import Pcst
from .rdcmst.program import Rdcmst

AnyAnalytic: TypeAlias = Bfs | Sssp | Components | Pagerank | Rdcmst | Pcst

KINDS: dict[str, type[Analytic]] = {
    str(kind.__struct_config__.tag): kind for kind in get_args(AnyAnalytic)
}
