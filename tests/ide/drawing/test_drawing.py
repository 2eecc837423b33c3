from xml.etree import ElementTree

from hypothesis import given
from hypothesis import strategies as st

from revcheck.ide.drawing import svg
from revcheck.ide.drawing.figure import Figure
from revcheck.ide.drawing.text import in_ascii, pages
from revcheck.simulate.traces import Trace
from tests.circuits import WITH_V, circuits, real


def as_text(circuit, start=None, width=100):
    figure = Figure(circuit.gates, start and Trace(circuit.gates, start))
    return "\n\n".join(pages(circuit, figure, range(len(circuit.gates)), width))


def with_class(markup, name):
    elements = ElementTree.fromstring(markup).iter()
    return [each for each in elements if name in each.get("class", "").split()]


def test_text_shows_each_kind_of_gate():
    circuit = real("a b c", "t3 a -b c; f2 a c; p a b c; v+ a b; q1:4 c; rz1:-8 a")
    assert as_text(circuit).splitlines() == [
        "a ─●──×───●────●─────────[Rz -π/8]─ a",
        "   │  │   │    │",
        "b ─○──┼──(P)──[V†]───────────────── b",
        "   │  │   │",
        "c ─⊕──×───⊕─────────[T]──────────── c",
    ]
    assert in_ascii(as_text(circuit)).isascii()


def test_text_follows_values():
    assert as_text(real("a b", "t2 a b; t1 a; v b a"), (1, 0)).splitlines() == [
        "a = 1 ━●━━⊕──[V]┄ a = v",
        "       │      │",
        "b = 0 ─⊕━━━━━━●━━ b = 1",
    ]


def test_long_text_is_cut_into_pages_that_fit():
    drawing = as_text(real("a b", "t2 a b;" * 50), width=40)
    assert max(map(len, drawing.splitlines())) <= 40
    assert drawing.count("⊕") == 50


def test_labels_stay_text():
    label = "<img src=x onerror=alert(1)>&"
    circuit = real("a\x1b b", "t1 b", f'.outputs "{label}" ]]>')
    markup = svg.document(circuit, Figure(circuit.gates), range(1))
    assert [each.text for each in with_class(markup, "output")] == [label, "]]>"]
    assert "\x1b" not in markup + as_text(circuit)


def test_a_tile_holds_only_its_window():
    circuit = real("a b c d", "t1 a; t2 a d; t1 c; t1 b")
    markup = svg.tile(Figure(circuit.gates), range(3), range(1, 3))
    drawn = {gate.get("data-gate"): len(gate) for gate in with_class(markup, "gate")}
    # The CNOT passes through the window with its connector alone.
    assert drawn == {"1": 1, "2": 2}


def test_gates_that_do_not_fire_are_pale():
    circuit = real("a b", "t2 a b; t2 -a b")
    markup = svg.tile(Figure(circuit.gates, Trace(circuit.gates, (0, 0))), range(2), range(2))
    assert [gate.get("data-gate") for gate in with_class(markup, "idle")] == ["0"]
    assert [path.get("d") for path in with_class(markup, "wire")][-1] == "M45 48H60"


@given(circuits(WITH_V), st.data())
def test_every_circuit_can_be_drawn(circuit, data):
    start = data.draw(st.tuples(*[st.integers(0, 1)] * len(circuit.lines)))
    figure = Figure(circuit.gates, Trace(circuit.gates, start))
    markup = svg.document(circuit, figure, range(len(circuit.gates)))
    assert len(with_class(markup, "gate")) == len(circuit.gates)
    assert len(as_text(circuit, start).splitlines()) == 2 * len(circuit.lines) - 1
