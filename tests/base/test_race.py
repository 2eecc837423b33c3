import pytest

from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.base.race import Race
from revcheck.base.tuning import Tuning
from tests.processes import Wired


def needing(seconds, budget):
    if budget.remaining < seconds:
        raise Spent
    return budget.tuning.neighbours


@pytest.mark.parametrize(
    ("executor", "jobs", "restarts"), [(None, 2, 2), (Wired(), 1, 2), (Wired(), 2, 0)]
)
def test_turns_grow_unless_each_task_has_a_worker_and_the_tuning_travels(executor, jobs, restarts):
    needs = {"slow": 1000, "quick": 0}
    with Race(Budget.of(10**6, executor, jobs, Tuning(neighbours=7))) as race:
        ended = list(race.in_turns(dict.fromkeys(needs, 100), lambda tag: (needing, needs[tag])))
    slow = [each[1:] for each in ended if each.tag == "slow"]
    assert slow == [(None, OUT_OF_TIME)] * restarts + [(7, "")]
    assert [each.value for each in ended if each.tag == "quick"] == [7]
