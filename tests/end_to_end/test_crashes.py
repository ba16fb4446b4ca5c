from tests.support.soak import STEPS, Soak


def test_a_kill_at_each_step_loses_and_repeats_nothing(tmp_path, broker):
    Soak(tmp_path, broker).run(STEPS)
