"""Every kind of analytic. A new one is a module in `analytics`, and a member of this union."""

from typing import TypeAlias, get_args

from .analytics.base import Analytic
from .analytics.components.program import Components
from .analytics.pagerank.program import Pagerank
from .analytics.paths.program import Bfs, Sssp
from .analytics.trees.pcst.program import Pcst
from .analytics.trees.rdcmst.program import Rdcmst
from .programs.analytic import Program

AnyAnalytic: TypeAlias = Bfs | Sssp | Components | Pagerank | Rdcmst | Pcst | Program

KINDS: dict[str, type[Analytic]] = {
    str(kind.__struct_config__.tag): kind for kind in get_args(AnyAnalytic)
}
