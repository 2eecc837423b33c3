import pytest

import revcheck
from tests.circuits import real


@pytest.mark.parametrize(
    ("gates", "reference", "line"),
    [
        ("t2 a b;t1 a;t2 b c;t2 c a", "t2 a b;t1 b;t2 b c;t2 c a", 4),
        ("t1 c;t1 a;t1 a;t3 a b c;t2 b a;t2 b a", "", 3),
        ("t3 a b c;t2 a b;t2 a b", "t1 c", 3),
        ("t2 a b;t2 a b", "t1 c", 5),
    ],
    ids=["leaves its copy", "last changed the output", "could have", "no gate writes it"],
)
def test_a_difference_is_marked_on_the_gate_that(gates, reference, line):
    result = revcheck.check(real("a b c", gates), real("a b c", reference))
    assert [problem.line for problem in result.problems if problem.code == "not-equivalent"] == [
        line
    ]
