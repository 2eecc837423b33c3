import pytest

import revcheck
from tests.circuits import real


def codes(result):
    return [problem.code for problem in result.problems]


def test_labels_match_in_any_order():
    result = revcheck.check(real("b a", "t2 a b"), real("a b", "t2 a b"))
    assert (result.verdict, result.ports.inputs_by, codes(result)) == ("equivalent", "label", [])
    result = revcheck.check(real("b a", "t2 a b"), real("a b", "t2 a b"), match="order")
    assert result.verdict == "different"


def test_order_is_the_fallback_and_warns_when_it_separates_a_name():
    assert codes(revcheck.check(real("x y", "t2 x y"), real("a b", "t2 a b"))) == []
    result = revcheck.check(real("b c", "t2 b c"), real("a b", "t2 a b"))
    assert (result.verdict, codes(result)) == ("equivalent", ["port-order"] * 2)
    assert revcheck.check(real("x y"), real("a b"), match="label").verdict == "invalid"


def test_constants_and_garbage_are_not_compared():
    masks = ".constants -0; .garbage 1-"
    result = revcheck.check(real("a b", "t2 a b; t1 a", masks), real("a b", "t2 a b", masks))
    assert (result.verdict, result.ports.outputs) == ("equivalent", {"b": "b"})


def test_line_counts_may_differ():
    wide = real("a b w", "t2 a w; t2 w b", ".constants --0; .garbage --1")
    assert revcheck.check(wide, real("a b", "t2 a b")).verdict == "equivalent"


def test_garbage_cannot_hide_an_output_that_the_reference_keeps():
    result = revcheck.check(real("a b", "t1 a", ".garbage 1-"), real("a b"))
    assert (result.verdict, codes(result)[0]) == ("different", "garbage-mismatch")


def test_only_the_circuit_takes_the_other_sides_masks_and_only_if_it_declares_none():
    masked = real("a b", "t2 a b", ".constants -0; .garbage 1-")
    assert revcheck.check(real("x y", "t2 x y; t1 x"), masked).verdict == "equivalent"
    assert revcheck.check(real("x y", "t2 x y", ".constants --"), masked).verdict == "invalid"
    result = revcheck.check(masked, real("x y", "t2 x y"))
    assert "has 1 free input (a) and the reference has 2 (x y)" in result.problems[0].message


@pytest.mark.parametrize("mask", ["11-", "111"])
def test_a_suspect_mask_cannot_make_the_empty_circuit_right(mask):
    header = f".inputs 0 a b; .constants 0--; .garbage {mask}"
    reference = real("f a b", "t3 a b f", header)
    result = revcheck.check(real("f a b", "", header), reference)
    assert (result.verdict, codes(result)[0]) == ("different", "garbage-mismatch")


@pytest.mark.parametrize("mask", ["11-", "-11", "-1-"])
def test_a_mask_that_keeps_no_named_output_is_suspect(mask):
    header = f".outputs g f g; .garbage {mask}"
    result = revcheck.check(real("a b c", "", header), real("a b c", "t2 a b", header))
    assert (result.verdict, codes(result)[0]) == ("different", "garbage-mismatch")


def test_a_suspect_mask_does_not_lose_a_result_that_is_computed_in_place():
    reference = real("a b c", "t2 a b; t2 a c", ".outputs a b junk; .garbage --1")
    assert revcheck.check(real("x y z", "t2 x z"), reference).verdict == "different"


def test_a_reference_that_keeps_nothing_proves_nothing():
    assert revcheck.check(real("a"), real("a", "t1 a", ".garbage 1")).verdict == "invalid"


def test_an_output_that_is_not_boolean_is_a_difference():
    found = revcheck.check(real("a b", "v+ a b"), real("a b", "t2 a b")).counterexample
    assert found.inputs["a"] == 1 and found.actual["b"] in ("v", "v+")
