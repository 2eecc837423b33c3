import shutil
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import revcheck
from revcheck.conversion.circuits import convert
from revcheck.formats import extensions, load_with
from revcheck.model.circuit import Ports
from tests.circuits import real
from tests.commands import EXAMPLES, revcheck_json
from tests.commands import revcheck as command
from tests.engines.quantum import matrices

pytestmark = pytest.mark.slow

EVERY_FORMAT = pytest.mark.parametrize("extension", extensions("circuit", writable=True))


def converted(circuit, extension):
    made = convert(circuit, "copy" + extension)
    copy, losses = load_with("copy" + extension, lambda _: made.data), made.losses
    assert all(problem.code == "rounded-angle" for problem in copy.problems)
    return copy, " ".join(loss.message for loss in losses)


@pytest.mark.parametrize("extension", [".real", ".tfc", ".qc", ".qasm"])
def test_round_trips_keep_the_matrix_and_are_proved(extension):
    for random in map(Random, range(40)):
        circuit, _ = matrices.random_pair(random)
        there, _ = converted(circuit, extension)
        back, _ = converted(there, ".real")
        floats = any(isinstance(each.angle, float) for each in circuit.gates)
        for copy in (there, back):
            width = len(circuit.lines)
            assert np.allclose(*(matrices.unitary(each.gates, width) for each in (copy, circuit)))
            result = revcheck.check(copy, circuit)
            assert result.verdict == "equivalent" and (result.exact or floats)


@EVERY_FORMAT
def test_awkward_names_and_crossed_labels(extension):
    circuit = real("a b c", "t2 a b; p a b c; t1 a")
    labels = ("c,d", "-x", "e f")
    circuit = replace(circuit, lines=("-x", "c,d", "y'"), ports=Ports(labels, labels[::-1]))
    copy, _ = converted(circuit, extension)
    assert revcheck.check(copy, circuit, match="order").verdict == "equivalent"


def test_openqasm_is_said_to_lose_constants_and_garbage():
    _, losses = converted(real("a b", "t2 a b", ".constants -1; .garbage 1-"), ".qasm")
    assert "become free inputs: b" in losses and "become outputs: a" in losses


@EVERY_FORMAT
def test_a_layout_is_kept_or_carried_out(extension):
    text = "// i 2 0 1\n// o 1 2 0\nqubit[3] q;\nx q[2];\nswap q[2], q[1];\ncx q[1], q[0];"
    logical = real("a b c", "t1 a; t2 a b; f2 b c")
    copy, losses = converted(revcheck.parse(text, "mapped.qasm"), extension)
    assert revcheck.check(copy, logical).verdict == "equivalent"
    assert ("layout" in losses) == (extension != ".qasm")


@EVERY_FORMAT
def test_annotations_are_kept_where_they_mean_the_same(extension):
    circuit = real("a b", "t2 a b; # @assert b != old(b); t2 a b", "# @requires a; # @clean b")
    copy, losses = converted(circuit, extension)
    if extension == ".kmb":
        assert not copy.annotations and "@assert is not kept" in losses
    else:
        assert len(copy.annotations) == 3 and revcheck.check(copy).verdict == "equivalent"


def test_the_command_keeps_the_heading_and_finds_the_reference_again(tmp_path):
    shutil.copy(EXAMPLES / "quantum" / "toffoli.qasm", tmp_path)
    (tmp_path / "out").mkdir()
    source, output = tmp_path / "a.tfc", tmp_path / "out" / "a.qasm"
    source.write_text("# Mine\n# @reference toffoli.qasm\n.v a,b,c\nBEGIN\nt3 a,b,c # all\nEND\n")
    status, printed = revcheck_json("convert", source, output)
    assert (status, [problem["line"] for problem in printed["problems"]]) == (0, [5])
    assert output.read_text().startswith("// Mine\n// @reference ../toffoli.qasm\n")
    assert revcheck.check(output).verdict == "equivalent"


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (".v a\nBEGIN\nt1 b\nEND\n", "b.real", "not declared"),
        (".v a\nBEGIN\nEND\n", "b.pla", "must be one of"),
        (".v a\nBEGIN\nEND\n", "a.tfc", "another name"),
    ],
)
def test_the_command_writes_nothing_on_bad_input(tmp_path, text, name, words):
    (source := tmp_path / "a.tfc").write_text(text)
    done = command("convert", source, tmp_path / name)
    assert done.returncode == 2 and words in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]
