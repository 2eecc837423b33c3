"""Contracts inside definitions, and at their calls."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import revcheck
from revcheck.base.budget import UNLIMITED
from revcheck.checking.incremental import IncrementalProver
from revcheck.checking.wiring import pair
from revcheck.engines import decide
from revcheck.formats.saving import apply_edits
from revcheck.ide.language.completion import complete
from revcheck.ide.language.occurrences import line_at
from revcheck.ide.language.renaming import rename
from tests.contracts.test_checking import only_problem
from tests.ide.language.sources import at_cursor

FILES = {
    "c.real": ".variables a b\n.constants -0\n.define copy x y\n{}t2 x y\n"
    ".enddefine\n.begin\n{}.end",
    "c.qc": ".v a b\n.i a\nBEGIN copy(x y)\n{}tof x y\nEND copy\nBEGIN\n{}END",
    "gate.qasm": "qubit a; qubit b;\nreset b;\ngate copy x, y {{\n{}h y; cz x, y; h y;\n}}\n\n{}",
    "def.qasm": "qubit a; qubit b;\nreset b;\ndef copy(qubit x, qubit y) {{\n{}cx x, y;\n}}\n\n{}",
}
CALLS = {"gate.qasm": "copy a, b;\n", "def.qasm": "copy(a, b);\n"}


def parsed(path, notes, calls):
    sign = "//" if path in CALLS else "#"
    contract = "".join(f"{sign} @{note}\n" for note in notes)
    return revcheck.parse(FILES[path].format(contract, CALLS.get(path, "copy a b\n") * calls), path)


@pytest.mark.parametrize("path", FILES)
def test_a_violation_is_shown_where_the_fault_is(path):
    right = revcheck.check(parsed(path, ["requires y == 0", "ensures y == x"], 1))
    assert (right.verdict, right.problems) == ("equivalent", ())
    assert [(b.name, b.requires, b.claim) for b in right.blocks] == [("copy", "y == 0", "y == x")]
    inside = revcheck.check(parsed(path, ["clean x", "ensures y == x"], 1))
    assert (only_problem(inside).line, inside.counterexample.definition) == (5, "copy")
    assert inside.counterexample.inputs["y"] == 1
    at_call = revcheck.check(parsed(path, ["requires y == 0", "ensures y == x"], 2))
    assert (only_problem(at_call).line, at_call.counterexample.inputs) == (10, {"a": 1})
    assert "did you mean" in only_problem(revcheck.check(parsed(path, ["ensures yy"], 1))).message
    assert only_problem(parsed(path, ["ensures 0"], 0)).code == "ignored-text"


def test_a_references_definition_gets_a_warning():
    result = revcheck.check(parsed("c.real", [], 1), parsed("c.real", ["ensures 0"], 1))
    assert (result.verdict, only_problem(result).code) == ("equivalent", "ignored-text")


def test_a_module_goes_by_its_labels_and_constants(tmp_path):
    module = ".variables p q\n.inputs x 0\n.outputs x y\n.constants -0\n# @ensures y == x\nt2 p q"
    (tmp_path / "m.real").write_text(module)
    for constants, verdict in (("-0", "equivalent"), ("--", "different")):
        top = f'.variables a b\n.constants {constants}\n.module m "m.real"\n.begin\nm a b\n.end'
        (tmp_path / "top.real").write_text(top)
        assert revcheck.check(tmp_path / "top.real").verdict == verdict


def statements(names, lines):
    """Each is a name, whether it is inverted, and its operands; one more is a control."""

    def call(name):
        counts = st.sampled_from([n for n in (WIDTHS[name], WIDTHS[name] + 1) if n <= lines])
        operands = st.tuples(st.permutations(range(lines)), counts).map(lambda x: x[0][: x[1]])
        return st.tuples(st.just(name), st.booleans(), operands)

    return st.lists(st.sampled_from(names).flatmap(call), min_size=1, max_size=3)


WIDTHS = {"x": 1, "f": 2, "g": 3}
CONDITIONS = st.sampled_from(["1", "1", "p0 or not p1", "p0 <= p1", "not p1"])


@settings(max_examples=settings().max_examples // 2)
@given(
    statements("x", 2), statements("xf", 3), statements("xfg", 4), CONDITIONS, CONDITIONS, st.data()
)
def test_nested_inverted_and_controlled_calls(f, g, top, of_f, of_g, data):
    """Against a run of each definition, and of the circuit, on each input."""
    bodies, requires = {"f": f, "g": g}, {"f": of_f, "g": data.draw(st.sampled_from([of_g, None]))}
    zeros = data.draw(st.sets(st.integers(0, 3)))

    def holds(name, bits):
        return eval(requires[name] or "1", {"p0": bits[0], "p1": bits[1]})

    def run(body, bits, backwards=False):
        """Whether each call gets what it requires."""
        kept = True
        for name, inverse, operands in body[::-1] if backwards else body:
            own = operands[-WIDTHS[name] :]
            if len(operands) > len(own) and not bits[operands[0]]:
                continue
            inner = [bits[at] for at in own]
            if name == "x":
                inner[0] ^= 1
            else:
                before = inner.copy()
                kept &= run(bodies[name], inner, inverse != backwards)
                kept &= bool(holds(name, inner if inverse != backwards else before))
            for at, bit in zip(own, inner, strict=True):
                bits[at] = bit
        return kept

    def spelled(body, name):
        for gate, inverse, operands in body:
            control = "ctrl @ " * (len(operands) > WIDTHS[gate])
            yield f"{control}{'inv @ ' * inverse}{gate} {', '.join(map(name.format, operands))};"

    rows = ["qubit[4] q;", "// @assert 1", *(f"reset q[{at}];" for at in zeros)]
    for name, body in bodies.items():
        rows.append(f"gate {name} {', '.join(f'p{at}' for at in range(WIDTHS[name]))} {{")
        rows += [f"// @requires {requires[name]}"] * bool(requires[name])
        rows += [*spelled(body, "p{}"), "}"]
    circuit = revcheck.parse("\n".join([*rows, *spelled(top, "q[{}]")]), "c.qasm")
    starts = [bits for bits in product((0, 1), repeat=4) if not any(bits[at] for at in zeros)]
    right = all(run(top, [*bits]) for bits in starts)
    if requires["g"] and any(name == "g" for name, _, _ in top):
        right &= all(run(g, [*bits]) for bits in product((0, 1), repeat=3) if holds("g", bits))
    assert revcheck.check(circuit).verdict == ("equivalent" if right else "different")


def test_no_shortcut_skips_a_definition():
    right, wrong = (pair(parsed("c.real", [f"clean {x}"], 1), None).question for x in "xy")
    prover = IncrementalProver()
    prover.settle(right, decide(right, "auto", UNLIMITED))
    assert prover.attempt(wrong).outcome is None


def test_a_faulty_definition_is_repaired(tmp_path):
    text = FILES["c.real"].format("# @ensures y == old(y) ^ x\n", "copy a b\n# @ensures b == a\n")
    faulty = text.replace("t2 x y", "t2 -x y")
    assert revcheck.check(revcheck.repair(revcheck.parse(faulty)).circuit, revcheck.parse(text))
    (path := tmp_path / "c.real").write_text(faulty.replace("# @ensures b == a", ""))
    assert revcheck.repair(path).text == text.replace("# @ensures b == a", "")


def test_the_editor_knows_a_definitions_names():
    text = ".variables a; .define f x y; # @clean {}; t2 x y; .enddefine"
    assert [c.text for c in complete(*at_cursor(text.format("|"))).choices] == ["x", "y"]
    source, row, column = at_cursor(text.format("|x"))
    assert "@clean z\nt2 z y" in apply_edits(
        "\n".join(source.rows), rename(source, line_at(source, row, column), "z", False)
    )


@pytest.mark.parametrize("first, verdict", [(1, "different"), (3, "equivalent")])
def test_a_call_whose_reset_is_the_first_gate_on_its_qubit_owes_its_precondition(first, verdict):
    text = f"""OPENQASM 3;
        def f(qubit a, qubit b, qubit c) {{
            // @requires b == 0
            // @ancilla a
            // @ensures c == old(c)
            reset a; cx b, a; cx a, c; cx b, a;
        }}
        qubit[4] q;
        reset q[3];
        f(q[0], q[{first}], q[2]);
        f(q[0], q[3], q[2]);
    """
    assert revcheck.check(revcheck.parse(text, "circuit.qasm")).verdict == verdict


@pytest.mark.parametrize(
    ("body", "after", "verdict"),
    [
        ("// @ensures a == 1\nreset a; cx a, b;", "", "different"),
        ("// @ensures a == 1 and b != old(b)\nreset a; x a; cx a, b;", "", "equivalent"),
        ("reset a;\n// @assert a == 1\nx a;", "", "different"),
        ("reset a; x a;\n// @assert a == 1\nx a;", "", "equivalent"),
        ("// @ensures a == b\nreset a; reset b; h a; cx a, b;", "", "equivalent"),
        ("// @ensures a == b\nreset a; h a; cx a, b;", "", "different"),
        ("// @clean a\nh a;", "c = measure q[0]; reset q[0];", "different"),
    ],
)
def test_a_call_keeps_its_claims_where_a_gate_becomes_a_port_or_joins_another(body, after, verdict):
    definition = f"bit c;\ndef f(qubit a, qubit b) {{\n{body}\n}}"
    text = f"OPENQASM 3;\n{definition}\nqubit[2] q;\n// @assert 1\nf(q[0], q[1]);\n{after}"
    result = revcheck.check(revcheck.parse(text, "circuit.qasm"))
    assert result.verdict == verdict, result
    assert not [problem for problem in result.problems if problem.severity == "warning"]
