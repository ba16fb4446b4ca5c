"""The BSP runtime, with programs made for the purpose."""

import threading

import numpy as np
import pytest

from tidegraph.engine.arrays import MESSAGE
from tidegraph.engine.bsp.messages import Channel, counter, keep_least, listing
from tidegraph.engine.bsp.runtime import Runtime
from tidegraph.engine.bsp.threads import INLINE_WORK

PLAIN, LEAST = Channel("plain"), Channel("least", keep_least)
SEEN, RUNS = listing("seen"), counter("runs")


def messages(*rows):
    return np.array(list(rows), MESSAGE)


class Worker:
    def __init__(self, partition):
        self.index, self.runs = partition.index, 0

    def listen(self, step, channel):
        step.aggregate(SEEN, (self.index, step.received(channel).tolist()))

    def offer(self, step):
        step.send(LEAST, messages((4, self.index, 5 - self.index), (4, self.index, 9)))

    def shout(self, step):
        step.announce(PLAIN, messages((0, self.index, 0)))

    def count_to(self, step, goals):
        self.runs += 1
        step.aggregate(RUNS, 1)
        if self.runs < goals[self.index]:
            step.stay_awake()

    def name_thread(self, step):
        step.aggregate(SEEN, threading.get_ident())

    def fail(self, step):
        assert self.index != 2, "the last one fails"


@pytest.fixture
def job():
    return Runtime(partitions=3, directed=True).start(Worker)


def test_only_partitions_with_messages_run(job):
    job.send(PLAIN, messages((5, 0, 1), (3, 0, 2), (2, 0, 3)))
    assert job.superstep(Worker.listen, PLAIN)[SEEN] == [
        (0, [(3, 0, 2)]),
        (2, [(5, 0, 1), (2, 0, 3)]),
    ]
    assert job.halted


def test_a_combiner_folds_what_all_partitions_sent(job):
    job.wake(job.everyone)
    job.superstep(Worker.offer)
    assert job.superstep(Worker.listen, LEAST)[SEEN] == [(1, [(4, 2, 3)])]


def test_an_announcement_reaches_every_other_partition(job):
    job.wake([1])
    job.superstep(Worker.shout)
    assert job.superstep(Worker.listen, PLAIN)[SEEN] == [(0, [(0, 1, 0)]), (2, [(0, 1, 0)])]


def test_a_program_runs_until_every_worker_votes_to_halt(job):
    job.wake(job.everyone)
    assert job.run(Worker.count_to, [1, 4, 2])[RUNS] == 7


def test_only_large_supersteps_leave_the_calling_thread(job):
    job.wake(job.everyone, INLINE_WORK - 1)
    assert set(job.superstep(Worker.name_thread)[SEEN]) == {threading.get_ident()}
    job.wake(job.everyone, INLINE_WORK)
    assert len(set(job.superstep(Worker.name_thread)[SEEN])) > 1


def test_a_failure_on_a_thread_reaches_the_master(job):
    job.wake(job.everyone, INLINE_WORK)
    with pytest.raises(AssertionError, match="the last one"):
        job.superstep(Worker.fail)
