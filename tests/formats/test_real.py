import pytest
from hypothesis import given

import revcheck
from revcheck.formats.real import gates
from revcheck.formats.real.reader import Reader
from revcheck.formats.real.writer import write
from revcheck.formats.text import split_rows
from revcheck.model.circuit import Bus
from revcheck.model.gates import Gate, toffoli
from tests import naive
from tests.circuits import WITH_V, circuits, real, real_text

MODULE = ".module m; .variables x y; .constants -0; .begin; t2 x y; t1 x; .end"


@pytest.mark.parametrize(
    "row,gate",
    [
        ("T3 b a c", Gate("x", (0, 1), (2,))),
        ("t -a b' c", Gate("x", (-2, -1), (2,))),
        ("f3 a c b", Gate("swap", (0,), (1, 2))),
        ("p3 a c b", Gate("peres", (0,), (2, 1))),
        ("p+ a b c", Gate("peres+", (0,), (1, 2))),
        ("v+2 a b#glued", Gate("v+", (0,), (1,))),
        ("t2 a b #@ key=value", Gate("x", (0,), (1,))),
    ],
)
def test_gates(row, gate):
    circuit = real("a b c", row)
    assert (circuit.gates, circuit.problems, circuit.annotations) == ((gate,), (), ())


def test_the_header():
    header = '.inputs "a 0" b 0; .constants --1; .garbage 1--; .inputbus w y; .inputbus w x'
    ports = real("x y z", "", header + "; .state s x 5").ports
    assert (ports.inputs, ports.outputs) == (("a 0", "b", "0"), ("x", "y", "z"))
    assert (ports.constants, ports.kept) == ((None, None, 1), (1, 2))
    assert ports.input_buses == (Bus("w", (1, 0)),)


def test_line_names_keep_their_case():
    assert real("a A", "t2 A a").gates == (toffoli([1], 0),)


def test_a_module_takes_leading_operands_as_controls():
    circuit = real("a b c", "t1 a; M -c b a", MODULE)
    assert circuit.gates == (toffoli([], 0), toffoli([~2, 1], 0), toffoli([~2], 1))
    assert (circuit.rows, circuit.ports.constants) == ((9, 10, 10), None)


def test_a_definition_wins_over_a_built_in_gate_unless_it_is_that_gate():
    define = ".define p a b c; .cost 4; {}; .enddefine"
    assert real("a b c", "p a b c", define.format("t a b c; t a b")).gates[0].kind == "peres"
    assert real("a b c", "p a b c", define.format("t c a")).gates == (toffoli([2], 0),)


def test_module_files(tmp_path):
    (tmp_path / "my part.real").write_text(real_text("x y", "t2 y x"))
    (tmp_path / "top.real").write_text(real_text("a b", "m a b", '.module m "my part.real"'))
    (tmp_path / "loop.real").write_text(real_text("a", "", ".module m loop.real"))
    top = revcheck.load(tmp_path / "top.real")
    assert (top.gates, top.includes) == ((toffoli([1], 0),), (str(tmp_path / "my part.real"),))
    assert "uses itself" in revcheck.load(tmp_path / "loop.real").problems[0].message


def test_a_single_target_gate_reads_its_first_control_lowest():
    gates = real("a b c", "stg[2] a b c").gates
    flipped = [(a, b) for a in (0, 1) for b in (0, 1) if naive.simulate(gates, (a, b, 0))[2]]
    assert flipped == [(1, 0)]


def test_begin_and_end_may_be_missing_and_gates_after_end_do_not_count():
    assert len(revcheck.parse(".variables a\nt1 a\nt1 a").gates) == 2
    circuit = revcheck.parse(".variables a\n.begin\nt1 a\n.end#done\nt1 a")
    assert (len(circuit.gates), [p.code for p in circuit.problems]) == (1, ["ignored-text"])


@pytest.mark.parametrize(
    "gates,header,place,words",
    [
        ("t2 a c3", "", (3, 6), "line 'c3' is not declared; did you mean 'c2'?"),
        ("t2 a b c2", "", (3, 1), "'t2' takes 2 operands, but has 3"),
        ("t2 a a", "", (3, 6), "both a control and the target"),
        ("t3 a -a b", "", (3, 6), "used twice"),
        ("t2 a -b", "", (3, 6), "cannot be negated"),
        ("f1 a", "", (3, 1), "at least 2 operands"),
        ("toffoli a", "", (3, 1), "is not a gate"),
        (".garbage 1--", "", (3, 1), "belongs in the header"),
        ("", ".constants -x-", (2, 13), "takes 0, 1 or -"),
        ("", ".garbage 1-", (2, 10), "2 characters for 3 lines"),
        ("", ".garbge 1--", (2, 1), "did you mean '.garbage'?"),
        ("", ".variables d", (2, 1), "given twice"),
        ("", ".define m a; t1 a", (2, 1), "no .enddefine"),
        ("", ".inputbus w a z", (2, 15), "not declared"),
    ],
)
def test_errors_have_a_place_and_a_cause(gates, header, place, words):
    (problem,) = real("a b c2", gates, header).problems
    assert ((problem.line, problem.column), problem.code) == (place, "syntax")
    assert words in problem.message


def test_reading_goes_on_after_an_error():
    circuit = real("a b", "t1 a; t2 a; t1 b; t1 z; t2 a b")
    assert (circuit.rows, [problem.line for problem in circuit.problems]) == ((2, 4, 6), [4, 6])
    assert revcheck.check(circuit, circuit).verdict == "invalid"


@given(circuits(WITH_V))
def test_what_is_written_reads_back(circuit):
    again = revcheck.parse(write(circuit))
    assert (again.gates, again.ports, again.problems) == (circuit.gates, circuit.ports, ())


def test_a_reader_parses_only_new_rows_until_the_lines_change(monkeypatch):
    reader, parsed = Reader("x.real"), []
    reader.parse(split_rows(real_text("a b", "t2 a b; t1 a")))
    plain_gate = gates.RealScope.plain_gate
    monkeypatch.setattr(
        gates.RealScope,
        "plain_gate",
        lambda self, row: parsed.append(row) or plain_gate(self, row),
    )
    reader.parse(split_rows(real_text("a b", "t2 a b; t1 b; t1 a")))
    assert parsed == ["t1 b"]
    assert reader.parse(split_rows(real_text("b a", "t1 a"))).gates == (toffoli([], 1),)
