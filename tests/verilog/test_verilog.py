"""Verilog means what Python's integers say. Yosys compiles itself first, so these run apart."""

import operator
import subprocess
import sys
from itertools import product

import pytest

import revcheck
from tests import commands
from tests.circuits import real_text
from tests.daemon.live import Live
from tests.netlisting import table_of


def loaded(tmp_path, text, name="m.v"):
    (path := tmp_path / name).write_text(text)
    return revcheck.load(path)


def number(bits):
    return sum(bit << at for at, bit in enumerate(bits))


@pytest.mark.parametrize(
    ("expression", "function"),
    [
        ("a + b", lambda a, b: a + b),
        ("a - b", lambda a, b: a - b),
        ("a * b", lambda a, b: a * b),
        ("b ? a / b : ~a", lambda a, b: a // b if b else ~a),
        ("{a < b, a == b, ^a}", lambda a, b: 4 * (a < b) + 2 * (a == b) + a.bit_count() % 2),
        ("(a << b) | (a ~^ b) & 1", lambda a, b: a << b | ~(a ^ b) & 1),
        ("$signed(a) > $signed(b)", lambda a, b: a ^ 4 > b ^ 4),
    ],
)
def test_operators(tmp_path, expression, function):
    text = f"module m(input [2:0] a, b, output [3:0] y); assign y = {expression}; endmodule"
    for bits, outputs in table_of(loaded(tmp_path, text)).items():
        assert number(outputs) == function(number(bits[:3]), number(bits[3:])) % 16


ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@pytest.mark.parametrize("kind", ["", "signed"])
def test_each_order_between_words_of_any_width_and_constants(tmp_path, kind):
    words = {"a": range(3), "b": range(3, 6), "c": range(6, 8), "d": range(8, 9)}
    constants = {"0": 0, "2": 2, "9": 9, "-3": -3 if kind else 2**32 - 3}
    cases = [
        (left, order, right)
        for left, order, right in product([*words, *constants], ORDERS, [*words, *constants])
        if left in words or right in words
    ]
    ports = ", ".join(f"input {kind} [{len(bits) - 1}:0] {name}" for name, bits in words.items())
    rows = (f"assign y[{2 * at}+:2] = {' '.join(case)};" for at, case in enumerate(cases))
    text = f"module m({ports}, output [{2 * len(cases) - 1}:0] y); {' '.join(rows)} endmodule"
    for bits, outputs in table_of(loaded(tmp_path, text)).items():
        values = constants | {
            name: number(bits[at] for at in own) - (bits[own[-1]] << len(own) if kind else 0)
            for name, own in words.items()
        }
        expected = [ORDERS[order](values[left], values[right]) for left, order, right in cases]
        assert [*outputs[::2]] == expected and not any(outputs[1::2])


@pytest.mark.parametrize("order", ORDERS)
def test_a_comparison_takes_one_toffoli_gate_for_each_bit(tmp_path, order):
    text = f"module m(input [15:0] a, b, output y); assign y = a {order} b; endmodule"
    (path := tmp_path / "m.v").write_text(text)
    output = tmp_path / "oracle.kmx"
    done = commands.revcheck("synth", path, "--oracle=fresh", "--cost=toffoli", "--output", output)
    assert done.returncode == 0
    assert output.read_text().count("CCX ") == 16


def test_ranges_hierarchy_and_memories(tmp_path):
    (tmp_path / "rom.hex").write_text("2 0 3 1\n")
    text = """module part(input [1:0] i, output [1:0] o);
      reg [1:0] rom [0:3]; initial $readmemh("rom.hex", rom); assign o = rom[i]; endmodule
      module m(input [5:4] a, output [0:1] y); part p(a, y); endmodule"""
    netlist = loaded(tmp_path, text, "design.SV")
    assert netlist.lines[:4] == ("a[4]", "a[5]", "y[1]", "y[0]") and not netlist.problems
    assert {number(x): number(y) for x, y in table_of(netlist).items()} == {0: 2, 1: 0, 2: 3, 3: 1}


def test_x_is_a_dont_care_and_nothing_else_is(tmp_path):
    text = """module m(input [1:0] a, output reg y);
      always @* case (a) 0: y = 0; 1: y = 1; 2: y = 1; default: y = 1'bx; endcase endmodule"""
    netlist = loaded(tmp_path, text)
    for values in range(16):
        rows = "".join(f"{a:02b} {values >> a & 1}\n" for a in range(4))
        table = revcheck.parse(f".i 2\n.o 1\n.ilb a1 a0\n.ob y\n{rows}", "t.pla")
        assert bool(revcheck.check(table, netlist).verdict == "equivalent") == (values % 8 == 6)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("assign y = a +;", "syntax error"),
        ("assign\u00a0y = a \u2212 b;", "U+2212 (minus sign) in place of '-'"),
        ("always @(posedge a) y <= b;", "a register"),
        ("always @* if (a) y = b;", "a latch"),
        ("wire w; assign y = a & w;", "no driver"),
        ("missing p(a, y);", "missing"),
        ("assign y = a ? b : 1'bz;", "can be z"),
        ('`include "absent.vh"', "absent.vh"),
    ],
)
def test_errors_are_on_their_row(tmp_path, body, words):
    netlist = loaded(tmp_path, f"module m(input a, b, output logic y);\n\n{body}\nendmodule\n")
    problem = next(each for each in netlist.problems if each.severity == "error")
    assert problem.line == 3 and words in problem.message and "/work" not in problem.message


def test_a_second_design_is_not_dropped_in_silence(tmp_path):
    text = "module {}(input a, output y); assign y = {}a; endmodule\n"
    both = text.format("one", "") + text.format("two", "~")
    assert "(* top *)" in loaded(tmp_path, both).problems[0].message
    assert table_of(loaded(tmp_path, both, "one.v"))[1,] == (1,)
    assert table_of(loaded(tmp_path, both, "two.v"))[1,] == (0,)


def test_the_daemon_follows_an_included_file_and_yosys_runs_once_for_a_text(tmp_path, monkeypatch):
    (header := tmp_path / "op.vh").write_text("`define OP |\n")
    text = '`include "op.vh"\nmodule m(input a, b, output y); assign y = a `OP b; endmodule'
    (tmp_path / "m.v").write_text(text)
    (path := tmp_path / "m.real").write_text(real_text("a b y", "t3 a b y"))
    with Live() as live:
        live.open(path)
        assert live.settle(path).state == "different"
        header.write_text("`define OP & & ;\n")
        places = {(each.file, each.line) for each in live.settle(path).problems}
        assert (str(tmp_path / "m.v"), 2) in places
        header.write_text("`define OP &\n")
        assert live.settle(path).state == "equivalent"
    monkeypatch.delattr(subprocess, "Popen")
    assert revcheck.check(path).verdict == "equivalent"


SLOW_START = """
import subprocess, sys
from revcheck_server.cli import main

def late(words, start=subprocess.Popen, **options):
    code = "import time; time.sleep(6); open(%r, 'w'); " % sys.argv[2].replace(".v", ".done")
    return start([*words[:2], code + words[2], *words[3:]], **options)

subprocess.Popen = late
sys.exit(main())
"""


def test_the_first_start_of_yosys_outlasts_the_time_limit_and_says_so(tmp_path):
    (path := tmp_path / "m.v").write_text(f"module m(output y); endmodule // {tmp_path}")
    words = [sys.executable, "-c", SLOW_START, "check", path, path, "--timeout=1"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert (tmp_path / "m.done").exists() and done.returncode == 3
    assert "only once" in done.stdout and "check again" in done.stdout


def test_the_first_of_two_cases_counts_and_an_assertion_gets_a_warning(tmp_path):
    text = """module m(input [1:0] a, output reg [1:0] y);
      always @* unique casez (a) 2'b?1: y = 1; 2'b1?: y = 2; default: y = 0; endcase
      always @* assert (y != 3); endmodule"""
    netlist = loaded(tmp_path, text)
    assert {number(x): number(y) for x, y in table_of(netlist).items()} == {0: 0, 1: 1, 2: 2, 3: 1}
    assert [(each.line, each.code) for each in netlist.problems] == [(3, "ignored-text")]
