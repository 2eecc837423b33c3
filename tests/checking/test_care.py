import pytest

import revcheck
from tests.circuits import real
from tests.commands import EXAMPLES


def table(text):
    return revcheck.parse(text.replace(";", "\n"), "care.pla")


def test_only_specified_entries_are_compared():
    circuit, reference = real("a b c", "t2 a c"), real("a b c", "t3 a b c")
    header = ".i 3; .o 1; .ilb c b a; .ob c;"
    assert revcheck.check(circuit, reference, care=table(header + "-01 -")).verdict == "equivalent"
    result = revcheck.check(circuit, reference, care=table(header + "001 -"))
    assert result.counterexample.inputs == {"a": 1, "b": 0, "c": 1}
    assert result.ports.outputs == {"c": "c"}


def test_unlisted_inputs_are_zero_unless_asked():
    circuit, spec = real("a", "t1 a"), table(".i 1; .o 1; 1 0")
    assert revcheck.check(circuit, spec).verdict == "different"
    assert revcheck.check(circuit, spec, unlisted_dont_care=True).verdict == "equivalent"
    assert revcheck.check(real("a"), spec, unlisted_dont_care=True).verdict == "different"


def test_a_table_of_another_size_is_refused():
    result = revcheck.check(real("a b"), real("a b"), care=table(".i 3; .o 2"))
    assert result.verdict == "invalid"
    assert "the care table has 3" in result.problems[0].message


@pytest.mark.parametrize(
    "name,numbers", [("cnt3-5", (180, 179)), ("mod10", (176, 171)), ("mod8-10", (178, 177))]
)
def test_counters_agree_where_they_are_defined(corpus, name, numbers):
    paths = [corpus / "real" / f"{name}_{number}.real" for number in numbers]
    care = EXAMPLES / "care" / f"{name}.pla"
    assert revcheck.check(*paths).verdict == "different"
    assert revcheck.check(*paths, care=care).verdict == "equivalent"
    assert [revcheck.check(path, care).verdict for path in paths] == ["equivalent"] * 2
