import pytest
from hypothesis import given, settings

import revcheck
from revcheck.base.wire import dumps, loads
from revcheck.formats.real.writer import write
from revcheck.formats.saving import apply_edits
from revcheck.ide.lints.dead_gates import dead_gates
from revcheck.synthesis.offers import cheaper_circuit, missing_gates, new_file, table_facts
from tests import naive
from tests.circuits import circuits, real_text
from tests.synthesis.specs import pla

HALF_ADDER = pla(2, 2, int.bit_count, ".ilb a b;.ob carry sum")
HEADER = ".inputs 1 b a;.outputs sum g carry;.constants 1--;.garbage -1-"
WASTEFUL = "t4 a b c d; t4 a b -c d  # why; t2 a b"


def accepted(offer, text, reference):
    assert offer.found, offer.reason
    assert loads(dumps(offer)) == offer
    assert apply_edits(text, offer.edits) == offer.text
    circuit = revcheck.parse(offer.text)
    assert revcheck.check(circuit, reference).verdict == "equivalent"
    return circuit


def test_facts():
    assert table_facts(HALF_ADDER, 60).title == "2 inputs, 2 outputs, at least 3 lines"
    assert table_facts(revcheck.parse(".i 2\n.o 1\nxx 1\n", "bad.pla"), 60).min_lines is None


def test_a_new_file_names_a_spec_that_is_not_saved_yet(tmp_path):
    spec = revcheck.parse(".i 2\n.o 1\n11 1\n", str(tmp_path / "and.pla"))
    offer = new_file(spec, str(tmp_path / "and.real"), 60)
    assert offer.title == "Synthesise 1 gate on 3 lines (T-depth 3)"
    assert "# @reference and.pla\n" in offer.text


@pytest.mark.parametrize("body", [".begin\n# here\n.end\n", ".begin\r\n.end", ".begin", ""])
def test_missing_gates_go_under_the_header_that_is_there(body):
    header = "# mine\n" + real_text("p q r", header=HEADER).partition(".begin")[0]
    offer = missing_gates(header + body, "x.real", HALF_ADDER, 60)
    accepted(offer, header + body, HALF_ADDER)
    assert offer.text.startswith(header)


@pytest.mark.parametrize("header", ["", real_text("a b"), real_text("a b c d e")])
def test_a_header_that_cannot_hold_the_function_is_replaced(header):
    text = "# mine\n# @reference spec.pla\n" + header
    offer = missing_gates(text, "x.real", HALF_ADDER, 60)
    accepted(offer, text, HALF_ADDER)
    assert offer.text.startswith("# mine\n# @reference spec.pla\n")
    assert offer.title.endswith("with a new header")


def test_gates_that_exist_are_never_overwritten():
    assert not missing_gates(real_text("a b", "t2 a b"), "x.real", HALF_ADDER, 60).found
    assert not missing_gates(real_text("a b", "t2 a typo"), "x.real", HALF_ADDER, 60).found


def test_a_cheaper_circuit_changes_only_gates():
    text = real_text("a b c d", WASTEFUL).replace("\n", "\r\n")
    offer = cheaper_circuit(text, "x.real", revcheck.parse(text, "old.real"), 60)
    accepted(offer, text, revcheck.parse(text, "old.real"))
    assert offer.title == "T-depth 24 → 3"
    assert offer.text.startswith(".variables a b c d\r\n.begin\r\n")
    assert offer.text.split("\r\n")[3:5] == ["# why", ""]
    assert offer.text.split("\r\n")[-3].startswith("t")


def test_a_module_is_read_from_its_buffer(tmp_path):
    module = tmp_path / "m.real"
    module.write_text(real_text("a b c d", "t1 a"))
    text = real_text("a b c d", "m a b c d", ".module m m.real")
    buffers = {str(module): real_text("a b c d", WASTEFUL)}
    reference = revcheck.parse(buffers[str(module)])
    assert not cheaper_circuit(text, str(tmp_path / "x.real"), reference, 60).found
    assert cheaper_circuit(text, str(tmp_path / "x.real"), reference, 60, buffers).found


def test_a_cheaper_circuit_keeps_a_clean_line_that_is_garbage():
    header = ".constants ---00;.garbage 111-1;# @clean e"
    text = real_text("a b c d e", "t3 a b e; t3 e c d; t3 a b e; t4 a b c d; t4 a b c d", header)
    offer = cheaper_circuit(text, "x.real", None, 60)
    accepted(offer, text, None)
    assert offer.title == "T-depth 33 → 9"


@pytest.mark.parametrize("gates", ["t3 a b c", "t2 a b", "h1 a; " + WASTEFUL, "t9 a"])
def test_nothing_cheaper(gates):
    text = real_text("a b c d", gates)
    offer = cheaper_circuit(text, "x.real", revcheck.parse(text, "old.real"), 60)
    assert not offer.found
    assert offer.reason


@settings(max_examples=settings.default.max_examples // 12)
@given(circuits(kinds=("x", "swap", "peres"), max_width=6))
def test_offers_keep_any_constants_and_garbage(circuit):
    text = write(circuit)
    emptied = text.partition(".begin")[0]
    filled, cheaper = (
        missing_gates(emptied, "x.real", circuit, 60),
        cheaper_circuit(text, "x.real", circuit, 1),
    )
    assert filled.text.startswith(emptied)
    for offer in (filled, cheaper) if cheaper.found else (filled,):
        assert naive.verdict(revcheck.parse(offer.text), circuit) == "equivalent"
        assert not [*dead_gates(revcheck.parse(offer.text), offer.text.split("\n"))]
