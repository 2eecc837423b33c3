import cmath
from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from revcheck.checking.wiring import pair
from revcheck.miter import windows
from revcheck.miter.question import Question, Side
from revcheck.model.gates import as_toffolis, gate, line_of, toffoli
from tests import naive
from tests.circuits import BOOLEAN, WITH_V, gates, real
from tests.questions import every_input, failing_checks, questions, rewritten

MANY = settings(max_examples=3 * settings.default.max_examples)


def with_gates(question, body):
    return replace(question, circuit=replace(question.circuit, gates=tuple(body)))


def plain(width, body):
    side = Side(tuple(body), tuple(range(width)), tuple(range(width)))
    return Question(width, side, side)


def scramble(width, count, seed=0):
    random = Random(seed)
    picks = (random.sample(range(width), 3) for _ in range(count))
    return [toffoli(lines[1:], lines[0]) for lines in picks]


def change(before, after, header="", lines="a b c"):
    """The change from one text of gates to another, against the first as the reference."""
    reference = real(lines, before, header)
    old, new = (pair(real(lines, text, header), reference).question for text in (before, after))
    return windows.compare_versions(old, new)


def carries(found):
    return found is not None and not found.doubts


def final_state(body, bits):
    """Amplitudes, for gates that may have a control which is not Boolean."""
    state = {bits: 1}
    for kind, controls, (target,), _ in (part for whole in body for part in as_toffolis(whole)):
        turn = cmath.exp(0.5j * cmath.pi * naive.TURNS[kind])
        before, state = state, {}
        for basis, amplitude in before.items():
            fires = all(basis[line_of(c)] == (c >= 0) for c in controls)
            flipped = (*basis[:target], 1 - basis[target], *basis[target + 1 :])
            ways = {basis: (1 + turn) / 2, flipped: (1 - turn) / 2} if fires else {basis: 1}
            for way, factor in ways.items():
                state[way] = state.get(way, 0) + factor * amplitude
    return {basis: value for basis, value in state.items() if abs(value) > 1e-9}


@MANY
@given(st.data(), st.sampled_from([BOOLEAN, WITH_V]))
def test_a_change_without_doubts_changes_no_answer(data, kinds):
    old = data.draw(questions(kinds))
    width = len(old.circuit.sources)
    new = with_gates(old, rewritten(data.draw, old.circuit.gates, width, kinds))
    found = windows.compare_versions(old, new)
    if not carries(found):
        return
    for inputs in every_input(old):
        before, after = failing_checks(old, inputs), failing_checks(new, inputs)
        # Only where all lines count may a circuit become a quantum one unnoticed.
        assert before == after or (found.unitary and None in (before, after))
    for bits in product((0, 1), repeat=width) if width <= 4 else ():
        before, after = (final_state(each.circuit.gates, bits) for each in (old, new))
        assert before == pytest.approx(after)


@given(st.data())
def test_wide_windows_are_cancelled_soundly(data):
    old = plain(14, scramble(14, 12) + data.draw(st.lists(gates(14), max_size=4)))
    body = rewritten(data.draw, old.circuit.gates, 14, BOOLEAN)
    found = windows.compare_versions(old, with_gates(old, body))
    random = Random(0)
    for _ in range(40) if carries(found) else ():
        bits = [random.getrandbits(1) for _ in range(14)]
        assert naive.simulate(body, bits) == naive.simulate(old.circuit.gates, bits)
    for doubt in found.doubts:
        start, stop = doubt.window[:2], doubt.window[2:]
        bits = [doubt.values.get(line, 0) for line in range(14)]
        runs = old.circuit.gates[slice(*start)], body[slice(*stop)]
        assert naive.simulate(runs[0], bits) != naive.simulate(runs[1], bits)


@given(*[st.lists(st.integers(0, 2), max_size=60).map(tuple)] * 2, st.integers(0, 1200))
def test_all_that_differs_lies_in_a_window(old, new, padding):
    same = tuple(range(3, 3 + padding))
    old, new = (*same, *old, *same, *new, *same), (*same, *new, *same, *old, *same)
    patched = list(old)
    for window in reversed(windows.find_windows(old, new)):
        patched[window.old_start : window.old_stop] = new[window.start : window.stop]
    assert tuple(patched) == new


def test_two_distant_edits_make_two_windows():
    body = scramble(64, 3000)
    old, extra = plain(64, body), toffoli((1, 2), 3)
    new = [*body[:500], extra, extra, *body[500:2500], extra, extra, *body[2500:]]
    found = windows.compare_versions(old, with_gates(old, new))
    assert (found.windows, found.doubts) == (2, ())

    del new[2502]
    (doubt,) = windows.compare_versions(old, with_gates(old, new)).doubts
    assert doubt.window == (2500, 2500, 2502, 2503)


def test_edits_that_only_cancel_together_are_tried_as_one():
    body, idle = scramble(8, 40), toffoli((), 8)
    old = plain(9, body)
    found = windows.compare_versions(old, with_gates(old, [*body[:9], idle, *body[9:], idle]))
    assert (found.windows, found.doubts) == (2, ())


def test_constants_and_garbage_are_no_part_of_a_proof():
    assert not carries(change("t2 a b", "t2 a b; t1 a", ".constants -0-; .garbage 1--"))
    assert not carries(change("t2 a b", "t2 c a; t2 a b", ".constants --0"))


def test_v_gates():
    assert carries(change("t2 a b", "v a b; v a b"))
    assert carries(change("t3 a b c", "v b c; t2 a b; v+ b c; t2 a b; v a c", ".garbage 1--"))
    assert not carries(change("t2 a b", "v a b; v+ a b"))
    # The same unitary, but now a control is not Boolean, and so the garbage would be compared.
    assert not carries(change("v a b; v+ a b", "v a b; t2 b c; t2 b c; v+ a b", ".garbage --1"))


def test_quantum_windows_are_left_to_an_engine():
    rest = "; t2 a b; h1 c" * 4
    found = change("z1 a" + rest, "s1 a; s1 a" + rest)
    assert not carries(found)
    (smaller,) = found.questions()
    assert smaller.all_outputs_compared
    assert [len(side.gates) for side in smaller.sides] == [2, 1]
    assert change("t2 a b", "h1 a; h1 a; t2 a b", ".garbage 1--") is None


def test_a_rounded_angle_is_not_the_exact_one():
    exact, rounded = (gate("phase", (), (0,), angle) for angle in (Fraction(1, 2), 0.5))
    old = plain(1, [exact])
    assert windows.compare_versions(old, with_gates(old, [rounded])) is None
    assert not windows.same_question(old, with_gates(old, [rounded]))
    assert not windows.same_frame(old, replace(old, reference=plain(1, [rounded]).circuit))


def test_an_assertion_keeps_its_place():
    def asked(text):
        return pair(real("a b", text, ".constants -0"), None).question

    old = asked("t2 a b; t2 a b; # @assert b == 0; t1 a")
    assert carries(windows.compare_versions(old, asked("t1 a; t1 a; # @assert b == 0; t1 a")))
    for text in (
        "t2 a b; # @assert b == 0; t2 a b; t1 a",
        "t2 a b; t2 a b; t1 b; # @assert b == 0; t1 b; t1 a",
        "t2 a b; t2 a b; # @assert b == 1; t1 a",
    ):
        assert not carries(windows.compare_versions(old, asked(text)))


HEADER = ".outputs x y z; .garbage -11"


@pytest.mark.parametrize(
    "header",
    [
        ".outputs x z y; .garbage -11",
        ".outputs y x z; .garbage 1-1",
        f"{HEADER}; .inputs b a c",
        f"{HEADER}; # @requires a or b",
    ],
)
def test_any_other_wiring_voids_the_verdict(header):
    reference = real("a b c", "h1 b; t2 b c", HEADER)
    old, new = (
        pair(real("a b c", "h1 b; t2 b c", h), reference).question for h in (HEADER, header)
    )
    assert windows.reference_as_version(old) == old
    assert windows.reference_as_version(new) is None
    assert windows.compare_versions(old, new) is None
    assert not windows.same_question(old, new)


def test_another_reference_voids_the_verdict():
    old = plain(3, scramble(3, 5))
    for other in (replace(old, reference=plain(3, []).circuit), replace(old, partial=True)):
        assert windows.compare_versions(old, other) is None


def test_a_rare_fault_is_reached_by_running_backwards():
    body = scramble(64, 400)
    old = plain(64, body)
    new = with_gates(old, [*body[:300], toffoli(range(40), 63), *body[300:]])
    likely = windows.likely_inputs(new, windows.compare_versions(old, new))
    assert likely and all(failing_checks(new, inputs) for inputs in likely)
