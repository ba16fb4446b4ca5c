from tests.support.rough_soak import RoughSoak
from tests.support.soak import STEPS, Soak


def test_a_kill_at_each_step_loses_and_repeats_nothing(tmp_path, broker):
    Soak(tmp_path, broker).run(STEPS)


def test_odd_inputs_heavy_requests_and_kills_end_equal_to_networkx(tmp_path):
    RoughSoak(tmp_path).run(rounds=1)
