import contextlib
import itertools
import os
import socket
import time

# Above the ports of Ray's workers, and below the ephemeral ones.
_PORTS_A_WORKER = 1000
_FIRST = 21_000 + int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % 11 * _PORTS_A_WORKER
_ports = (_FIRST + n % _PORTS_A_WORKER for n in itertools.count(37 * os.getpid()))


def wait_until(condition, timeout=60, explain=lambda: ""):
    """Poll until the condition gives something true, and return that.

    It polls ever more slowly, since asking takes the cores from what is being waited for.
    """
    started = time.monotonic()
    while not (result := condition()):
        if (waited := time.monotonic() - started) > timeout:
            raise AssertionError(f"still waiting after {timeout} s\n{explain()}")
        time.sleep(min(0.02 + waited / 20, 0.2))
    return result


def free_port():
    """One that is free now, and that neither the kernel nor another test will hand out."""
    for port in itertools.islice(_ports, _PORTS_A_WORKER):
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("no port is free")
