from revcheck.model.gates import inverted
from tests.formats.test_qasm import read

TEXT = """const int n = 2;
@ensures a == old(a)
gate inner a, b {
  cx a, b; barrier a;
  // @assert b < n
  s b;
}
gate outer(t) a, b, c { rz(t) a;
  inner c, a;
  negctrl @ inv @ inner a, b, c;
  h b;
}
qubit r;
outer(0.5) q[0], q[1], q[2];
outer(0.5) q[0], q[1], q[2];
for int i in [0:1] {
  ctrl @ pow(-2) @ outer(0.5) r, q[2], q[i], q[1 - i];
}
"""


def test_each_call_spans_the_gates_of_its_block():
    circuit = read(TEXT)
    calls = [call for call in circuit.calls if call.block.parameters]
    assert len(calls) == 18 and [c.start for c in calls] == sorted(c.start for c in calls)
    for call in calls:
        head = {"inner": "inner q[0], q[1];", "outer": "outer(0.5) q[0], q[1], q[2];"}
        own = read(TEXT.partition("qubit r")[0] + head[call.block.name]).gates
        gates = [g.moved(call.lines, call.controls) for g in own]
        expected = inverted(gates) if call.inverted else tuple(gates)
        assert tuple(circuit.gates[call.start : call.stop]) == expected


def test_calls_have_their_rows_and_depths():
    once = [("outer", 17, 0), ("inner", 12, 1), ("inner", 13, 1)]
    again = [("outer", 18, 0), *once[1:]]
    backwards = [("outer", 20, 1), ("inner", 13, 2), ("inner", 12, 2)]
    found = [(call.block.name, call.row, call.depth) for call in read(TEXT).calls]
    assert found == [*once, *again, *[("for", 19, 0), *backwards, *backwards] * 2]


def test_a_block_has_its_own_annotations():
    block = read(TEXT).calls[1].block
    assert (block.row, block.parameters) == (6, ("a", "b"))
    notes = [(note.name, note.position, note.values) for note in block.annotations]
    assert notes == [("ensures", 0, ()), ("assert", 1, (("n", 2),))]
