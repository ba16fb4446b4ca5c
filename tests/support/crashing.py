"""`tidegraph`, but killed at a chosen step: `python crashing.py STEP NTH run --config ...`.

With `--freeze` before the step, it stops there until SIGCONT instead.
"""

import pkgutil
import signal
import sys
import threading
import traceback

STATE, PRODUCER = (
    "tidegraph.daemon.state",
    "tidegraph.connectors.kafka.workarounds.producer:Producer",
)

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
    "claim: committed": ("sink kafka", f"{PRODUCER}.commit_transaction", "after"),
    "publish: begun": ("sink kafka", f"{PRODUCER}.begin_transaction", "after"),
    "publish: sent": ("sink kafka", f"{PRODUCER}.flush", "after"),
    "publish: marked": ("sink kafka", f"{PRODUCER}.commit_transaction", "before"),
    "publish: committed": ("sink kafka", f"{PRODUCER}.commit_transaction", "after"),
    "publish: noted": ("sink kafka", "os:replace", "after"),
    "dead letter: written": ("sink dead-letters", "os:replace", "before"),
    "recovery: replaying": ("epochs", f"{STATE}.machine:State.apply", "after"),
    "recovery: reopening": ("epochs", f"{STATE}.journal:Journal.open", "after"),
}


def is_publishing():
    """A sink also commits, and writes its note, while it connects."""
    return any(frame.name == "_publish_for_ever" for frame in traceback.extract_stack())


def arm(step, nth, ending=signal.SIGKILL):
    thread, target, moment = STEPS[step]
    nth = 1 if step.startswith("claim") else nth  # a sink that is well claims its topic once
    module, _, path = target.partition(":")
    owner_path, _, name = path.rpartition(".")
    owner = pkgutil.resolve_name(f"{module}:{owner_path}")
    original, calls = getattr(owner, name), []

    def call(*arguments, **options):
        is_thread = threading.current_thread().name.startswith(thread)
        if is_thread and (not step.startswith("publish") or is_publishing()):
            calls.append(None)
            if len(calls) == nth:
                if moment == "halfway":
                    original(arguments[0], arguments[1][: len(arguments[1]) // 2])
                elif moment == "after":
                    original(*arguments, **options)
                signal.raise_signal(ending)
                if moment == "after":
                    return None
        return original(*arguments, **options)

    setattr(owner, name, call)


if __name__ == "__main__":
    from tidegraph.daemon.cli import main

    ending = signal.SIGSTOP if sys.argv[1] == "--freeze" and sys.argv.pop(1) else signal.SIGKILL
    arm(sys.argv.pop(1), int(sys.argv.pop(1)), ending)
    main()
