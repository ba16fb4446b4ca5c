"""`tidegraph`, but killed at a chosen step: `python crashing.py STEP NTH run --config ...`."""

import os
import pkgutil
import signal
import sys
import threading

STATE, PRODUCER = "tidegraph.daemon.state", "kafka:KafkaProducer"

# For each step: the thread that takes it, what it calls, and when in that call to die.
STEPS = {
    "journal: half written": ("epochs", "os:write", "halfway"),
    "journal: written": ("epochs", "os:fsync", "before"),
    "journal: synced": ("epochs", "os:fsync", "after"),
    "epoch: applied": ("epochs", f"{STATE}.machine:State.outcome", "before"),
    "epoch: in the outbox": (
        "epochs",
        "tidegraph.daemon.monitoring.metrics:Metrics.applied",
        "before",
    ),
    "checkpoint: segment begun": ("epochs", f"{STATE}.journal:Journal.start_segment", "after"),
    "checkpoint: half written": ("checkpoint", "os:write", "halfway"),
    "checkpoint: written": ("checkpoint", "os:replace", "before"),
    "checkpoint: in place": ("checkpoint", "os:replace", "after"),
    "checkpoint: half pruned": ("checkpoint", "os:unlink", "after"),
    "checkpoint: journal cut": ("checkpoint", f"{STATE}.journal:Journal.cut", "after"),
    "publish: begun": ("sink kafka", f"{PRODUCER}.begin_transaction", "after"),
    "publish: sent": ("sink kafka", f"{PRODUCER}.flush", "after"),
    "publish: marked": ("sink kafka", f"{PRODUCER}.commit_transaction", "before"),
    "publish: committed": ("sink kafka", f"{PRODUCER}.commit_transaction", "after"),
    "publish: noted": ("sink kafka", "os:replace", "after"),
    "dead letter: written": ("sink dead-letters", "os:replace", "before"),
    "recovery: replaying": ("epochs", f"{STATE}.machine:State.apply", "after"),
    "recovery: reopening": ("epochs", f"{STATE}.journal:Journal.open", "after"),
}


def arm(step, nth):
    thread, target, moment = STEPS[step]
    module, _, path = target.partition(":")
    owner_path, _, name = path.rpartition(".")
    owner = pkgutil.resolve_name(f"{module}:{owner_path}")
    original, calls = getattr(owner, name), []

    def call(*arguments, **options):
        if threading.current_thread().name.startswith(thread):
            calls.append(None)
            if len(calls) == nth:
                if moment == "halfway":
                    original(arguments[0], arguments[1][: len(arguments[1]) // 2])
                elif moment == "after":
                    original(*arguments, **options)
                os.kill(os.getpid(), signal.SIGKILL)
        return original(*arguments, **options)

    setattr(owner, name, call)


if __name__ == "__main__":
    from tidegraph.daemon.cli import main

    arm(sys.argv.pop(1), int(sys.argv.pop(1)))
    main()
