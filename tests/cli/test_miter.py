"""`revcheck miter`: each format, read back independently, is 1 on just the failing inputs."""

import io
import shutil
import subprocess
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.solvers import Glucose4

from revcheck.miter import export
from revcheck_server.cli import main
from tests.circuits import BOOLEAN, WITH_V, real_text
from tests.commands import EXAMPLES
from tests.questions import every_input, failing_checks, questions

ABC = shutil.which("berkeley-abc") or shutil.which("abc")


def solver_of(data):
    header, *rows = [row for row in data.decode().splitlines() if not row.startswith("c ")]
    variables, clauses = map(int, header.removeprefix("p cnf ").split())
    assert clauses == len(rows)
    solver = Glucose4()
    solver.add_clause([variables + 1, -variables - 1])
    spare = count(variables + 1)
    for row in rows:
        *literals, end = map(int, row.removeprefix("x").split())
        assert end == 0 and all(0 < abs(literal) <= variables for literal in literals)
        if row.startswith("x"):
            # An odd number of the literals hold: a chain of new variables carries their sum.
            a, *others = literals
            for b in others:
                c = next(spare)
                solver.append_formula([[-a, -b, -c], [a, b, -c], [a, -b, c], [-a, b, c]])
                a = c
            solver.add_clause([a])
        else:
            solver.add_clause(literals)
    return solver


def aiger_output(data, inputs):
    file = io.BytesIO(data)
    kind, *counts = file.readline().split()
    last, given, latches, outputs, ands = map(int, counts)
    assert (given, latches, outputs, last) == (len(inputs), 0, 1, given + ands)

    def delta():
        byte = file.read(1)[0]
        return byte if byte < 128 else byte - 128 + 128 * delta()

    if kind == b"aag":
        assert [int(file.readline()) for _ in inputs] == [*range(2, 2 * given + 2, 2)]
    output = int(file.readline())
    values = [value for bit in (0, *inputs) for value in (bit, 1 - bit)]
    for node in range(2 * given + 2, 2 * last + 2, 2):
        if kind == b"aag":
            _, a, b = map(int, file.readline().split())
        else:
            a = node - delta()
            b = a - delta()
        values += [values[a] & values[b], 1 - (values[a] & values[b])]
    return values[output]


@given(st.sampled_from([BOOLEAN, WITH_V]).flatmap(questions))
def test_every_format_is_satisfied_by_the_failing_inputs(question):
    names = [f"x{at}" for at in range(question.variables)]
    solvers = [solver_of(export.dimacs(question, names, xors)) for xors in (False, True)]
    graphs = [export.aiger(question, names, binary) for binary in (False, True)]
    for inputs in every_input(question):
        fails = failing_checks(question, inputs) != set()
        assumed = [at if bit else -at for at, bit in enumerate(inputs, 1)]
        assert [solver.solve(assumed) for solver in solvers] == [fails] * 2
        assert [aiger_output(graph, inputs) for graph in graphs] == [fails] * 2


def miter(*words):
    return main(["miter", *map(str, words)])


@pytest.mark.parametrize(("name", "fails"), [("adder.real", False), ("adder_faulty.real", True)])
def test_the_default_is_dimacs_on_standard_output(name, fails, capsysbinary):
    assert miter(EXAMPLES / name, EXAMPLES / "adder_spec.pla") == 0
    assert solver_of(capsysbinary.readouterr().out).solve() == fails


@pytest.mark.parametrize(
    ("name", "mark"), [("m.xcnf", b"\nx-"), ("m.aig", b"aig "), ("m.AAG", b"aag ")]
)
def test_the_extension_chooses_the_format(name, mark, tmp_path):
    assert miter(EXAMPLES / "adder.real", "--output", tmp_path / name) == 0
    assert mark in (tmp_path / name).read_bytes()


@pytest.mark.skipif(ABC is None, reason="no ABC")
@pytest.mark.parametrize(
    ("name", "answer"), [("adder", "UNSATISFIABLE"), ("adder_faulty", "SATISFIABLE")]
)
def test_abc_confirms_the_verdict(name, answer, tmp_path):
    miter(EXAMPLES / f"{name}.real", EXAMPLES / "adder_spec.pla", "-o", tmp_path / "m.aig")
    done = subprocess.run(
        [ABC, "-c", "read m.aig; iprove"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert answer in done.stdout.split()


def test_match_search_writes_the_order_that_holds(tmp_path, capsysbinary):
    (tmp_path / "a.real").write_text(real_text("a b", "t2 a b; f2 a b"))
    (tmp_path / "b.real").write_text(real_text("a b", "t2 a b"))
    for mode, fails in (("auto", True), ("search", False)):
        miter(tmp_path / "a.real", tmp_path / "b.real", "--match", mode)
        assert solver_of(capsysbinary.readouterr().out).solve() == fails


def test_what_cannot_be_written_is_refused_and_nothing_is_lost(tmp_path, capsys):
    quantum, plain = tmp_path / "q.real", tmp_path / "p.real"
    quantum.write_text(real_text("a", "h1 a"))
    plain.write_text(real_text("a"))
    for words, cause in (
        (
            (plain, quantum),
            "q.real:1:1: error: a miter is classical, and this has quantum gates: h",
        ),
        ((plain, plain, "-o", plain), "a miter is not a .real file"),
        ((plain, plain, "-o", tmp_path / "absent" / "m.cnf"), "cannot write the file"),
    ):
        assert miter(*words) == 2
        assert cause in capsys.readouterr().err
    assert plain.read_text() == real_text("a")
