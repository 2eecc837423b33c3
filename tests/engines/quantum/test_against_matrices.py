"""Every route to a quantum verdict agrees with dense matrices, and its counterexample is one."""

from contextlib import suppress
from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest

import revcheck
from revcheck.base.budget import UNLIMITED, Allowance, Budget, Spent
from revcheck.base.problems import InputError
from revcheck.base.tuning import Tuning
from revcheck.checking.pipeline import invalid, make_options, prepare, solve
from revcheck.checking.wiring import pair
from revcheck.engines.quantum import diagram_products, full_simulation, tensor_contraction
from revcheck.engines.quantum.amplitudes import by_products, returning
from revcheck.engines.quantum.lifting import simplified
from revcheck.engines.quantum.miter import build
from revcheck.engines.quantum.phase_gadgets import by_parities
from revcheck.model.circuit import Annotation, plain_circuit
from revcheck.model.gates import gate
from revcheck.simulate import dense
from tests import effort
from tests.engines.quantum import matrices
from tests.engines.quantum.matrices import agree, random_pair, start_of, starts, unitary
from tests.processes import Wired, sent

pytestmark = pytest.mark.slow

EXAMPLES = effort.cases()
ENGINES = pytest.mark.parametrize("engine", ["auto", "unaided", "qmdd"])
MOSTLY_CLASSICAL = ("x",) * 8 + ("swap", "phase", "h")


def randoms(engine="auto"):
    """Each run of the diagrams allocates their tables, so it gets fewer examples."""
    return map(Random, range(EXAMPLES // 3 if engine == "qmdd" else EXAMPLES))


@pytest.fixture
def check(engine):
    """`unaided` is `auto` without its first simulation, which would find most differences."""
    without = ("glance",) * (engine == "unaided")

    def run(circuit, reference, partial=False, care=None, **tuning):
        options = make_options(engine.replace("unaided", "auto"), "auto", care, partial)
        budget = Budget.of(300, Wired(), tuning=Tuning(without, **tuning))
        try:
            return sent(solve(prepare(circuit, reference, options), budget))
        except InputError as error:
            return invalid(error, circuit)

    return run


def confirm(result, circuit, holds):
    """`holds(columns)` is the truth on some start states."""
    truth = holds(starts(circuit))
    assert result.verdict == ("equivalent" if truth else "different"), (circuit.gates, result)
    if found := result.counterexample:
        assert not holds([start_of(circuit, each) for each in found.states or [found.inputs]])
        assert found.wrong or found.explanation


def noted(circuit, name, text, position=0):
    note = Annotation(name, text, len(circuit.annotations), 0, position)
    return replace(circuit, annotations=(*circuit.annotations, note))


def table(circuit, outputs, row):
    """A PLA on the free lines, whose outputs for a start state are `row(state)`."""
    free = circuit.ports.free
    rows = [f".i {len(free)}", f".o {len(outputs)}", ".type fd"]
    rows.append(".ilb " + " ".join(circuit.lines[line] for line in free))
    rows.append(".ob " + " ".join(circuit.lines[line] for line in outputs))
    rows += ["".join(str(x >> line & 1) for line in free) + " " + row(x) for x in starts(circuit)]
    return revcheck.parse("\n".join(rows), "table.pla")


@ENGINES
@pytest.mark.parametrize("partial", [False, True])
def test_circuit_against_circuit(engine, check, partial):
    verdicts = set()
    for random in randoms(engine):
        circuit, reference = pair_ = random_pair(random)
        lines = (lambda _, kept=reference.ports.kept: kept) if partial else None
        result = check(circuit, reference, partial=partial)
        confirm(result, circuit, lambda xs, both=pair_, on=lines: agree(*both, xs, on))
        verdicts.add(result.verdict)
    assert len(verdicts) == 2


@ENGINES
def test_lines_in_another_order(engine, check):
    for random in randoms(engine):
        circuit, reference = random_pair(random)
        partial = random.random() < 0.5
        places = random.sample(range(len(circuit.lines)), len(circuit.lines))
        order = sorted(range(len(places)), key=places.__getitem__)
        lines, *masks = (
            each and tuple(each[line] for line in order)
            for each in (reference.lines, reference.ports.constants, reference.ports.garbage)
        )
        moved = plain_circuit(lines, [each.moved(places) for each in reference.gates])
        moved = replace(moved, ports=moved.ports._replace(constants=masks[0], garbage=masks[1]))
        on = (lambda _, kept=reference.ports.kept: kept) if partial else None
        result = check(circuit, moved, partial=partial)
        confirm(result, circuit, lambda xs, a=circuit, b=reference, on=on: agree(a, b, xs, on))


@ENGINES
def test_an_ancilla_that_only_one_side_has(engine, check):
    for random in randoms(engine):
        _, narrow = random_pair(random, most_gates=4)
        width, start, partial = len(narrow.lines), random.getrandbits(1), random.random() < 0.5
        narrow = plain_circuit(narrow.lines, narrow.gates)
        extra = matrices.random_gate(random, width + 1, [0.3], ("x", "phase", "swap"))
        at = random.randint(0, len(narrow.gates))
        body = [*narrow.gates[:at], extra, *narrow.gates[at:], *[extra] * random.getrandbits(1)]
        wide = plain_circuit([*narrow.lines, "extra"], body)
        masks = {"constants": (None,) * width + (start,), "garbage": (False,) * width + (True,)}
        wide = replace(wide, ports=wide.ports._replace(**masks))
        lines = (lambda _, width=width: range(width)) if partial else None
        truth = agree(wide, replace(wide, gates=narrow.gates), starts(wide), lines)
        result = check(*random.sample([wide, narrow], 2), partial=partial)
        assert result.verdict == ("equivalent" if truth else "different")


@ENGINES
def test_required_inputs(engine, check):
    for random in randoms(engine):
        circuit, reference = random_pair(random)
        if circuit.ports.free:
            a, b = random.choices(circuit.ports.free, k=2)
            result = check(noted(circuit, "requires", f"l{a} and l{b}"), reference)

            def holds(columns, both=(circuit, reference), mask=1 << a | 1 << b):
                return agree(*both, [x for x in columns if x & mask == mask])

            confirm(result, circuit, holds)


@ENGINES
def test_care_tables(engine, check):
    for random in randoms(engine):
        circuit, reference = random_pair(random)
        kept = circuit.ports.kept
        if circuit.ports.free:
            rows = {x: "".join(random.choices("0--", k=len(kept))) for x in starts(circuit)}

            def lines(x, kept=kept, rows=rows):
                return [line for line, symbol in zip(kept, rows[x], strict=True) if symbol != "-"]

            result = check(circuit, reference, care=table(circuit, kept, rows.get))
            if any(map(lines, rows)):
                confirm(result, circuit, lambda xs, a=circuit, b=reference: agree(a, b, xs, lines))
            else:
                assert result.verdict == "invalid"


def results(circuit, position=None):
    """For each start state, the basis states that a measurement can find."""
    matrix = unitary(circuit.gates[:position], len(circuit.lines))
    return {x: np.flatnonzero(abs(matrix[:, x]) > 1e-9).tolist() for x in starts(circuit)}


@ENGINES
def test_tables_with_dont_cares(engine, check):
    for random in randoms(engine):
        circuit, reference = random_pair(random, random.choice([MOSTLY_CLASSICAL, matrices.KINDS]))
        kept, wanted, found = circuit.ports.kept, results(reference), results(circuit)
        seen = {x: [{y >> line & 1 for y in wanted[x]} for line in kept] for x in wanted}
        rows = {x: "".join(str(*s) if len(s) == 1 else "-" for s in seen[x]) for x in seen}

        def holds(columns, kept=kept, rows=rows, found=found):
            return all(
                symbol in ("-", str(y >> line & 1))
                for x in columns
                for y, (line, symbol) in product(found[x], zip(kept, rows[x], strict=True))
            )

        if circuit.ports.free and "".join(rows.values()).strip("-"):
            confirm(check(circuit, table(circuit, kept, rows.get)), circuit, holds)


@ENGINES
def test_assertions_do_not_disturb_the_state(engine, check):
    for random in randoms(engine):
        circuit, reference = random_pair(random, MOSTLY_CLASSICAL)
        a, b = random.choices(range(len(circuit.lines)), k=2)
        position = random.randint(0, len(circuit.gates))
        text = f"l{a} == old(l{a}) or l{b} == old(l{b})"
        found = results(circuit, position)

        def holds(columns, both=(circuit, reference), found=found, mask=1 << a | 1 << b):
            claimed = all((x ^ y) & mask != mask for x in columns for y in found[x])
            return claimed and agree(*both, columns)

        confirm(check(noted(circuit, "assert", text, position), reference), circuit, holds)


@pytest.mark.parametrize("engine", ["auto", "qmdd"])
def test_v_gates_with_any_controls(engine):
    from tests import naive

    for random in randoms(engine):
        circuit, reference = random_pair(random, ("x", "v", "v+"), 4)
        body = [each for each in reference.gates if each.kind != "h"]
        reference = replace(reference, gates=tuple(body))
        new = matrices.random_gate(random, len(circuit.lines), (), ("x", "v"))
        at = random.randint(0, len(body))
        body[at:at] = [new] * random.choice((1, 2, 4))
        circuit = replace(circuit, gates=tuple(body))
        truth = naive.verdict(circuit, reference)
        if truth == "quantum":
            truth = "equivalent" if agree(circuit, reference, starts(circuit)) else "different"
        assert revcheck.check(circuit, reference, engine=engine).verdict == truth


def test_each_method_on_its_own():
    budget = Budget.of(100)
    for number, random in enumerate(randoms()):
        circuit, reference = random_pair(random)
        columns = starts(circuit)
        truth = agree(circuit, reference, columns)
        question = pair(circuit, reference).question
        whole, phases = build(question), []
        for miter in (whole, simplified(whole)):
            for examine in (by_products, by_parities):
                found = None
                with suppress(Spent):
                    found = returning(examine(miter, Allowance(1e5), None), miter)
                if found:
                    assert (found.phase is not None) == truth
                    phases += [miter.dial.angle(found.phase)] if truth else []
            estimate = sent(full_simulation.try_every_input(sent(miter.as_question()), budget))
            assert (estimate.phase is not None) == truth
        zipped = tensor_contraction.examine(question, budget)
        assert (zipped.phase is not None) == truth
        if truth:
            a, b = (unitary(s.gates, len(s.lines))[:, columns[0]] for s in (circuit, reference))
            shift = matrices.small("phase", miter.dial.angle(miter.global_phase))[1, 1]
            assert estimate.phase * shift == pytest.approx(np.vdot(b, a))
            assert np.allclose(np.exp(1j * np.pi * np.array(phases, float)), np.vdot(b, a))
            assert zipped.phase == pytest.approx(np.vdot(b, a))
        order = ("proportional", "lookahead", "forward")[number % 3]
        if number < EXAMPLES // 3:
            assert (diagram_products.examine(question, order, budget).phase is not None) == truth


@pytest.mark.parametrize("engine", ["unaided"])
def test_classical_blocks_between_hadamard_layers(check):
    for random in randoms():
        width = random.randint(3, 5)
        constants = tuple(random.choices([None, None, None, 0, 1], k=width))
        bodies = [], []
        for _ in range(random.randint(1, 3)):
            layer = [gate("h", (), (line,)) for line in random.sample(range(width), 2)]
            a, b, c = (
                matrices.random_gate(random, width, matrices.ANGLES["clifford+t"], kinds)
                for kinds in (("x",), ("x", "phase", "rz"), ("x", "phase"))
            )
            other = random.choice([[a, b, a], [b], [a, b, a, c], [b, a, b.inverse(), a, b, a] * 2])
            bodies[0].extend([*layer, a, b, a])
            bodies[1].extend([*layer, *other])
        sides = [plain_circuit([f"l{n}" for n in range(width)], body) for body in bodies]
        sides = [replace(side, ports=side.ports._replace(constants=constants)) for side in sides]
        result = check(*sides, fewest_toffolis=0)
        confirm(result, sides[0], lambda columns, both=sides: agree(*both, columns))


def test_arrays_follow_the_same_state():
    for random in randoms():
        circuit, _ = random_pair(random)
        width = len(circuit.lines)
        start = random.randrange(1 << width)
        for padded in (width, 40):
            state, _ = dense.run(circuit.gates, padded, start, 64, UNLIMITED)
            column = [state.get(key, 0) for key in range(1 << width)]
            assert np.allclose(column, unitary(circuit.gates, width)[:, start])
