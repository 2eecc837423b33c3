"""A short run of the benchmark that plays whole files against Qiskit and against closed forms."""

from random import Random

import pytest

from benchmarks import whole_files

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("family", whole_files.FAMILIES[:-1])
def test_narrow_files_get_qiskits_verdict(family):
    pytest.importorskip("qiskit")
    cases = [family(Random(seed)) for seed in range(40)]
    assert {case.same for case in cases} == {False, True}
    assert [case for case in cases if whole_files.judged(case, 60) != "right"] == []


def test_wide_reflections_are_never_misjudged():
    verdicts = [
        whole_files.judged(whole_files.wide(Random(seed)), 1.5) for seed in range(1000, 1009)
    ]
    assert "wrong" not in verdicts
