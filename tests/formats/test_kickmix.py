import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pytest

import revcheck
from revcheck.base import kernels, limits
from revcheck.base.problems import errors
from revcheck.formats import format_of
from revcheck.formats.kickmix import assembly, binary, columns, edits, reader, rewrites
from revcheck.formats.reparse import Reparser
from revcheck.model.circuit import plain_circuit
from revcheck.model.gates import gate, is_packed
from revcheck.model.kinds import MEASURING_KINDS
from tests import effort, measuring
from tests.kickmixing import behaviours, header, km, random_row

EXAMPLES = effort.cases(30)
HEADER = header(a="q1 q0 b1", c="q3")
NAMES = ["q0", "q1", "q2", "q3", "b0", "b1", "b2"]


def read(*rows):
    return revcheck.parse("\n".join(rows), "a.kmx")


def ours(circuit, start, watched):
    """Over all outcomes."""
    draws = [at for at, gate in enumerate(circuit.gates) if gate.kind in MEASURING_KINDS]
    lines = [start.get(name, 0) for name in circuit.lines]
    chosen = (ones for size in range(len(draws) + 1) for ones in combinations(draws, size))
    ends = (measuring.run(circuit.gates, lines, ones) for ones in chosen)
    places = [*map(circuit.lines.index, watched)]
    return {(tuple(end[line] for line in places), phase) for end, phase in ends}


def random_text(rng, length=14, draws=4):
    rows = [*HEADER, "DEBUG_PRINT b2"]
    for _ in range(length):
        row = random_row(rng, 4, 3)
        draws -= (measures := row.startswith(("HMR", "R ")))
        rows += [row] * (draws >= 0 or not measures)
    return "\n".join(rows)


def test_a_circuit_does_what_kickmix_simulates():
    for seed in range(EXAMPLES):
        rng = random.Random(seed)
        circuit = read(text := random_text(rng))
        assert not circuit.problems
        start = {name: rng.getrandbits(1) for name in NAMES}
        assert ours(circuit, start, NAMES) == behaviours(text, start, NAMES), text


def test_damaged_text_is_refused_where_kickmix_refuses_it():
    for seed in range(3 * EXAMPLES):
        rng = random.Random(seed)
        text = random_text(rng, 5)
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice(["", *' \t\n#"\\qbr012.-XC']) + text[at + rng.randrange(2) :]
        circuit = read(text)
        try:
            theirs = km.Circuit(text)
        except ValueError:
            assert circuit.problems, text
            continue
        assert not errors(circuit.problems), text
        start = {name: rng.getrandbits(1) for name in NAMES if name in circuit.lines}
        assert ours(circuit, start, start) == behaviours(theirs, start, start), text


def test_registers_are_buses_and_other_qubits_are_ancillas():
    circuit = read(*HEADER, "APPEND_TO_REGISTER q3 r2", "HMR q4 b0")
    assert circuit.lines == ("q0", "q1", "q2", "q3", "q4", "b0", "b1")
    ports = circuit.ports
    assert ports.inputs == ("a[1]", "a[0]", "q2", "c[0]", "q4", "b0", "a[2]")
    assert dict(ports.input_buses) == {"a": (1, 0, 6), "c": (3,), "r2": (3,)}
    assert (ports.free, ports.kept) == ((0, 1, 3, 6),) * 2
    assert (ports.ancillas, ports.bits) == ((2, 4), (5, 6))


def test_without_registers_every_qubit_is_a_port():
    circuit = read("CX q0 q1 if b0")
    assert (circuit.ports.kept, circuit.ports.ancillas) == ((0, 1), ())
    assert [problem.code for problem in circuit.problems] == ["no-register"]


def test_tags_are_calls_and_annotations_have_positions():
    circuit = read(
        *header(a="q0"),
        'INFO_TAG "@enter:outer"  # @clean a',
        "X q0  # @assert a != old(a)",
        "PUSH_CONDITION if b0",
        *['INFO_TAG "@enter:inner"', "X q0", 'INFO_TAG "@exit:inner"'] * 2,
        'INFO_TAG "@exit:outer"',
        "X q0  # @assert a != old(a)",
    )
    calls = [(c.block.name, c.start, c.stop, c.depth, c.controls) for c in circuit.calls]
    assert calls == [("outer", 0, 3, 0, ()), ("inner", 1, 2, 1, (1,)), ("inner", 2, 3, 1, (1,))]
    assert [(note.row, note.position) for note in circuit.annotations] == [(2, 0), (3, 1), (12, 4)]
    assert not circuit.problems


@pytest.mark.parametrize(
    ("row", "message", "fix"),
    [
        ("cx q0 q1", "did you mean 'CX'?", "CX"),
        ("CNOT q0 q1", "did you mean 'CX'?", "CX"),
        ("CX q0, q1", "expected a qubit, such as q0, not 'q0,'", "q0"),
        ("CX q0", "the form is 'CX qN qN [if bN]'", None),
        ("CX q0 q0", "'q0' is used twice", None),
        ("CX b0 q0", "with 'if b0'", None),
        ("X q0 q1", "'q1' is one word too many", None),
        ("PUSH_CONDITION", "expected a condition", None),
        ('INFO_TAG "a#b"', "write '#' as \\P", None),
        ('REGISTER r5 "a"', "r0 is named 'a' too", None),
        ("X q0 if b0 if b1", "kickmix ignores the rest", None),
        ('INFO_TAG "@exit:f"', "this tag is ignored", None),
        ('INFO_TAG "@enter:f"', "is the file complete?", None),
    ],
)
def test_a_mistake_is_named_on_each_row_and_reading_goes_on(row, message, fix):
    circuit = read(*HEADER, row, "Z q3")
    (problem,) = circuit.problems
    assert problem.line == len(HEADER) + 1 and message in problem.message
    assert (problem.fix and problem.fix.edits[0].text) == fix
    assert circuit.gates[-1].kind == "phase"


def test_ports_of_two_kickmix_circuits_pair_up_in_the_order_of_their_registers():
    mine = read(*header(a="q2 q0", c="q1"), "CX q2 q0", "CX q0 q1")
    theirs = read(*header(u="q0 q1", v="q2"), "CX q0 q1", "CX q1 q2")
    assert revcheck.check(mine, theirs).verdict == "equivalent"


def binary_of(text, tmp_path):
    km.Circuit(text).to_file(tmp_path / "theirs.kmb", format="kmb")
    return tmp_path / "theirs.kmb"


def meaning(circuit):
    calls = [(call.block.name, call.start, call.stop) for call in circuit.calls]
    return circuit.lines, circuit.gates, circuit.ports, calls


def test_a_binary_file_reads_like_its_text(tmp_path):
    for seed in range(EXAMPLES):
        text = random_text(random.Random(seed), 30, 30) + '\nINFO_TAG "@enter:é"\nX q0\n'
        path = binary_of(text, tmp_path)
        assert meaning(revcheck.load(path)) == meaning(read(text)), text
        form, data = format_of("a.kmb").text_form, path.read_bytes()
        assert km.Circuit(form.of(data)) == km.Circuit(text) and form.data(form.of(data)) == data


def test_a_damaged_binary_file_is_refused_or_read_as_kickmix_reads_it(tmp_path):
    refused = 0
    for seed in range(3 * EXAMPLES):
        rng = random.Random(seed)
        data = bytearray((path := binary_of(random_text(rng), tmp_path)).read_bytes())
        at = rng.randrange(len(data))
        data[at : at + 1 if seed % 4 else None] = [data[at] ^ 1 << rng.randrange(8)]
        path.write_bytes(data)
        circuit = revcheck.load(path)
        refused += bool(errors(circuit.problems))
        # Kickmix would allocate whatever a damaged header asks for, and wants names in UTF-8.
        if not errors(circuit.problems) and at >= 104 and "\ufffd" not in repr(meaning(circuit)):
            try:
                theirs = str(km.Circuit.from_file(path))
            except ValueError:
                continue
            assert meaning(circuit) == meaning(read(theirs))
    assert refused > EXAMPLES


@pytest.mark.parametrize("extension", [".kmx", ".kmb"])
def test_kickmix_reads_what_is_written_as_the_same_circuit(extension, tmp_path):
    path, tagged = (
        tmp_path / f"a{extension}",
        '\nINFO_TAG "@enter:f\\P"\nX q0\nINFO_TAG "@exit:f\\P"',
    )
    for seed in range(EXAMPLES):
        rng = random.Random(seed)
        circuit = read(text := random_text(rng) + "\nPOP_CONDITION" * 14 + tagged)
        made = format_of(str(path)).writer.file(circuit, (), None)
        path.write_bytes(made if extension == ".kmb" else made.encode())
        theirs = km.Circuit.from_file(path)
        start = {name: rng.getrandbits(1) for name in NAMES}
        assert behaviours(theirs, start, NAMES) == behaviours(text, start, NAMES), text
        assert theirs.register_data == km.Circuit(text).register_data
        assert str(theirs).endswith(tagged)
        if extension == ".kmb":
            assert binary_of(str(theirs), tmp_path).read_bytes() == made


def test_wide_and_negative_controls_are_written_with_clean_ancillas():
    for seed in range(EXAMPLES):
        rng, gates = random.Random(seed), []
        for kind in rng.choices(["x", "swap", "phase", "rz"], k=5):
            lines, size = rng.sample(range(7), rng.randint(2, 7)), 1 + (kind == "swap")
            controls = [rng.choice([line, line, ~line]) for line in lines[size:]]
            angle = Fraction(rng.choice([1, 3, 4]), 4) if kind in ("phase", "rz") else 0
            gates.append(gate(kind, controls, lines[:size], angle))
        theirs = km.Circuit(
            format_of("a.kmx").writer.file(plain_circuit("abcdefg", gates), (), None)
        )
        names = [f"q{line}" for line in range(theirs.num_qubits)]
        for _ in range(4):
            start = [rng.getrandbits(1) for _ in range(7)]
            end, phase = measuring.run(gates, start, ())
            seen = behaviours(theirs, dict(zip(names, start, strict=False)), names, 1)
            assert seen == {((*end, *[0] * (len(names) - 7)), phase)}


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("way", ["\n", "\r\n", "\r", "rows", "binary"])
def test_a_large_file_is_read_as_a_small_one_is(tmp_path, monkeypatch, way, compiled):
    if compiled and not kernels.is_available():
        pytest.skip("needs numba")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REVCHECK_COMPILED", "1")
    for seed in range(EXAMPLES // 6):
        rng, rows = random.Random(seed), [*HEADER]
        for _ in range(12):
            sizes = rng.choice([(3, 2), (12, 120), (12, 120), (1100, 12), (140_000, 9)])
            rows += [random_row(rng, *sizes) for _ in range(9)] + ["POP_CONDITION"] * 2
            rows.append(f'INFO_TAG "@{rng.choice(["enter", "exit"])}:f"')
        for at in rng.sample(range(len(rows)), 12 * (way != "binary")):
            cut = rng.randint(0, len(row := rows[at]))
            damaged = row[:cut] + rng.choice(["", *" \tq0bé#"]) + row[cut + rng.randrange(2) :]
            notes = f"{row} # @assert (c == 0 # Zürich\n  # or c)"
            rows[at] = rng.choice([damaged, damaged, " " * rng.randrange(40) + row, notes])
        text, path = "\n".join(rows), Path("a.kmx")
        path.write_bytes(text.replace("\n", way).encode("utf-8-sig"))
        path = binary_of(text, Path()) if way == "binary" else path
        whole = read(text) if way == "rows" else revcheck.load(path)
        with monkeypatch.context() as small:
            for module, name, value in (
                (reader, "MANY_ROWS", 0),
                (assembly, "MANY_ROWS", 0),
                (assembly._KERNEL, "functions", assembly._KERNEL.functions if compiled else None),
                (reader, "_PIECE_ROWS", 14),
                (binary, "_PIECE", 14),
                (columns, "_SLOT_BITS", 5),
                (assembly, "_REMEMBERED", 7),
                (limits, "TUPLE_GATES", 10),
            ):
                small.setattr(module, name, value)
            scanned = read(text) if way == "rows" else revcheck.load(path)
        assert is_packed(scanned.gates) and replace(scanned, rows=tuple(scanned.rows)) == whole
        assert scanned.calls == whole.calls


def test_a_rewritten_file_is_read_by_its_change_as_it_is_whole(monkeypatch):
    monkeypatch.setattr(limits, "TUPLE_GATES", 3)
    monkeypatch.setattr(rewrites, "_CHUNK", 200)
    spliced = 0
    for rng in map(random.Random, range(EXAMPLES // 10)):
        rows = [random_row(rng, 5, 12) for _ in range(24)]
        for at in sorted(rng.sample(range(24), 3), reverse=True):
            rows[at : at + 3] = ['INFO_TAG "@enter:f"', *rows[at : at + 3], 'INFO_TAG "@exit:f"']
        before = "\n".join([*HEADER, *rows, "# @assert a", *["X q0"] * 3, ""])
        old = read(before)
        for _ in range(20):
            at = rng.randrange(len(before))
            at = rng.choice((at, *[before.find("\n", at) + 1] * 4))
            stop = rng.choice((at, before.find("\n", at) + 1))
            text = before[:at] + rng.choice(("", random_row(rng, 5, 12) + "\n")) + before[stop:]
            if got := rewrites.reread(before.encode(), old, text.encode()):
                whole = read(text)
                assert (got, got.calls) == (whole, whole.calls), text
                before, old, spliced = text, got, spliced + 1
    assert spliced > EXAMPLES // 3


def test_an_edit_is_read_by_itself_as_the_whole_file_is(monkeypatch):
    spliced, patch = [], edits.patch
    monkeypatch.setattr(edits, "patch", lambda *args: spliced.append(patch(*args)) or spliced[-1])
    for rng in map(random.Random, range(EXAMPLES // 10)):
        rows = [random_row(rng, 5, 12) for _ in range(24)]
        for at in sorted(rng.sample(range(24), 3), reverse=True):
            rows[at : at + 3] = ['INFO_TAG "@enter:f"', *rows[at : at + 3], 'INFO_TAG "@exit:f"']
        rows.insert(rng.randrange(24), "# @assert (a or")
        rows, reparser = [*HEADER * rng.randrange(2), *rows], Reparser("a.kmx", str)
        for _ in range(20):
            at, new = rng.randrange(len(rows)), [random_row(rng, 6, 13), "CX q0", "# c)"]
            edited = [
                *rows[:at],
                *rng.sample(new, rng.randrange(2)),
                *rows[at + rng.randrange(2) :],
            ]
            got, whole = reparser.parse(edited), read(*edited)
            assert (got.problems, got.calls) == (whole.problems, whole.calls), edited
            assert replace(got, directives={}) == replace(whole, directives={}), edited
            rows = rows if len(whole.problems) > (not whole.ports.input_buses) else edited
    assert sum(map(bool, spliced)) > len(spliced) / 5
