"""Ray for the tests and benchmarks, where it can reach nothing but loopback.

By default a new Ray head contacts cloud metadata addresses. So Ray is only ever started within
`run_isolated`, in a network namespace of its own.
"""

import contextlib
import os
import socket
import subprocess
import tempfile
from pathlib import Path

from tidegraph.engine.bsp.threads import Threads

_UNSHARE = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
_ON_RAY = "TIDEGRAPH_TESTS_ON_RAY"


def cannot_isolate():
    """Why Ray may not run here, or None."""
    with contextlib.suppress(FileNotFoundError):
        if subprocess.run([*_UNSHARE, "ip", "link", "set", "lo", "up"]).returncode == 0:
            return None
    return "Ray runs only in a network namespace, which needs `unshare`, `ip` and the right to one"


def run_isolated(command, **options):
    with tempfile.TemporaryDirectory(prefix="ray") as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        environment = {
            "XDG_CACHE_HOME": str(Path.home() / ".cache"),
            **os.environ,
            _ON_RAY: "1",
            "GRPC_ENABLE_FORK_SUPPORT": "0",  # with it, the client proxy's children crash at times
            "HOME": home,
            "HYPOTHESIS_PROFILE": "few",
            "RAY_AUTH_MODE": "disabled",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_TMPDIR": home,
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
        }
        script = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        return subprocess.run([*_UNSHARE, *script, *command], env=environment, **options)


def require_isolation():
    assert os.environ.get(_ON_RAY), "start Ray only within run_isolated"
    assert not any(name.startswith(("eth", "en", "wl")) for _, name in socket.if_nameindex())


def backend():
    """Threads; or, within `run_isolated`, actors on a local cluster."""
    if not os.environ.get(_ON_RAY):
        return Threads
    require_isolation()
    from tidegraph.engine.bsp import actors

    actors.connect(None)
    return actors.Actors
