import pytest

import revcheck
from revcheck.base.budget import UNLIMITED
from revcheck.checking.wiring import pair
from revcheck.engines.classical import algebraic_degree
from revcheck.miter.building import hashed
from tests.circuits import real

LINES = "a0 a1 b0 b1 c"
ADDER = "t3 a0 b0 c; t2 a1 b1; t2 c b1; t3 a0 b0 c; t2 a0 b0"
SUM = "# @ensures b == (old(a) + old(b)) % 4"


def check(gates, header, reference=None):
    return revcheck.check(real(LINES, gates, ".constants ----0;" + header), reference)


def only_problem(result):
    (problem,) = result.problems
    return problem


def test_a_contract_needs_no_reference():
    result = check(ADDER, f"{SUM}; # @ensures a == old(a); # @clean c a")
    assert (result.verdict, result.reference, result.problems) == ("equivalent", None, ())


def test_a_violation_sits_on_its_annotation_and_speaks_in_numbers():
    result = check(ADDER.replace("t2 c b1;", ""), f"# @requires a == 3 and b == 1; {SUM}")
    problem = only_problem(result)
    assert (problem.code, problem.line) == ("contract-violated", 4)
    assert problem.message == "a=3 b=1: b is 2, expected 0"
    assert result.counterexample.inputs == {"a0": 1, "a1": 1, "b0": 1, "b1": 0}
    assert result.counterexample.wrong == ("b1",)


def test_a_value_too_wide_for_its_bus_is_said_to_be():
    problem = only_problem(check(ADDER, "# @ensures old(a) + old(b) == b"))
    assert problem.message.endswith("expected 4, which does not fit in 2 bits")


def test_a_dirty_ancilla():
    problem = only_problem(check("t3 a0 b0 c", "# @clean a, c"))
    assert (problem.code, problem.message) == ("dirty-ancilla", "a=1 b=1: c is 1, expected 0")


@pytest.mark.parametrize(
    "gates,verdict",
    [
        ("# @assert c == 0; t2 a0 c; t2 a0 c", "equivalent"),
        ("t2 a0 c; # @assert c == 0; t2 a0 c", "different"),
        ("t2 a0 c # @assert c == a0; t2 a0 c", "equivalent"),
        ("t2 a0 c; # @assert c == old(a)[0]; t1 a0; # @assert c != a0; t1 c", "equivalent"),
        ("t2 a0 c; t2 a0 c; # @assert not c", "equivalent"),
        ("v a0 c; v a0 c; # @assert c == a0; t1 c", "equivalent"),
    ],
)
def test_an_assertion_holds_at_its_place(gates, verdict):
    assert check(gates, "").verdict == verdict


def test_requires_narrows_the_comparison_with_a_reference():
    reference = real(LINES, ADDER, ".constants ----0")
    carryless = "t2 a1 b1; t2 a0 b0"
    assert check(carryless, "", reference).verdict == "different"
    assert check(carryless, "# @requires a % 2 == 0", reference).verdict == "equivalent"


def test_a_reference_and_a_contract_must_both_hold():
    reference = real(LINES, ADDER, ".constants ----0")
    assert only_problem(check(ADDER, "# @clean b", reference)).code == "dirty-ancilla"
    assert only_problem(check("", "# @clean b", reference)).code == "not-equivalent"


@pytest.mark.parametrize(
    "requires", ["a > 3", "a * a == 2", "c == 1", "a < b; # @requires b < a", "0"]
)
def test_a_precondition_that_nothing_satisfies_is_an_error(requires):
    result = check("", f"# @requires {requires}; {SUM}")
    assert (result.verdict, only_problem(result).code) == ("invalid", "unsatisfiable")


@pytest.mark.parametrize(
    "annotation,column,words",
    [
        ("# @ensure b == 0", 3, "did you mean '@ensures'?"),
        ("# @refrence x.pla", 3, "did you mean '@reference'?"),
        ("# @ensures bb == 0", 12, "did you mean 'b'?"),
        ("# @ensures b = 0", 14, "did you mean '=='?"),
        ("# @ensures b[2]", 14, "bits 0 to 1"),
        ("# @ensures b == (a", 19, "expected ')'"),
        ("# @ensures", 11, "expected a name"),
        ("# @ensures 2 ** a", 17, "1 << n"),
        ("# @ensures exec(a)", 12, "not a function"),
        ("# @ensures a < 9 ** 9 ** 9", 12, "limit of 100,000 bits"),
        ("# @ensures a << 10 ** 30", 12, "limit of 100,000 bits"),
        ("# @ensures pow(a, 2**9999, 7**9999)", 12, "limit of about 8,192 bits"),
        ("# @clean c cc", 12, "did you mean 'c'?"),
    ],
)
def test_mistakes_are_errors_with_a_place(annotation, column, words):
    result = check(ADDER, annotation)
    problem = only_problem(result)
    assert (result.verdict, problem.line, problem.column) == ("invalid", 3, column)
    assert words in problem.message


def test_a_foreign_annotation_is_only_a_warning():
    result = check(ADDER, f"# @author nobody; {SUM}")
    assert (result.verdict, only_problem(result).severity) == ("equivalent", "warning")


@pytest.mark.parametrize("start", ["#@ensures", "## @Ensures:", "# @ ensures", "#@ ensures"])
def test_annotations_as_people_type_them(start):
    assert check(ADDER, f"{SUM}; {start} a == 0").verdict == "different"


def test_an_input_in_ensures_suggests_old():
    circuit = real("p q", "t2 p q", ".inputs x y; .outputs g z; # @ensures z == x ^ old(y)")
    assert "did you mean 'old(x)'?" in only_problem(revcheck.check(circuit)).message


def test_declared_buses_and_names_that_python_reserves():
    header = ".inputbus in q p; .outputbus is p q; # @ensures is == old(in)"
    assert revcheck.check(real("p q", "f2 p q", header)).verdict == "equivalent"
    assert revcheck.check(real("p q", "", header)).verdict == "different"


def test_a_decimal_may_have_many_digits():
    assert check("", f"# @ensures 1{'0' * 9000} + b == 10**9000 + old(b)")


@pytest.mark.parametrize("lost", [None, 7])
def test_a_product_in_a_binary_field_is_decided_by_its_degree(lost):
    """Modulo x**24 + 1, the product is a cyclic convolution."""
    gates = [f"t3 x{i} y{j} z{(i + j) % 24}" for i in range(24) for j in range(24)]
    lines = " ".join(f"{bus}{at}" for bus in "xyz" for at in range(24))
    kept = "; ".join(each for at, each in enumerate(gates) if at != lost)
    for claim in (
        "z == old(z) ^ gf_mul(x, y, 2**24 + 1)",
        "not z ^ old(z) ^ gf_mul(x, y, 2**24 + 1)",
    ):
        question = pair(real(lines, kept, f"# @ensures {claim}"), None).question
        for miter in (None, hashed(question, UNLIMITED)):
            outcome = algebraic_degree.prove(question, miter, 100, UNLIMITED)
            assert outcome.verdict == ("different" if lost else "equivalent")
