"""Kickmix's own adders, in files, through the commands."""

import json

import pytest

import revcheck
from revcheck.base.budget import Budget
from revcheck.checking.incremental import IncrementalProver
from revcheck.checking.pipeline import prepare
from revcheck.engines import decide
from revcheck.repairs import search
from revcheck_server.runtime.cache import solve_cached
from tests.commands import revcheck as command

designs = pytest.importorskip("benchmarks.kickmix_designs", exc_type=ImportError)
P = 8191 - 20


def written(folder, name):
    return designs.write(folder, name, P)


@pytest.mark.parametrize(
    "name", ["montgomery-13-flat", "inplace-13", "formula-13", "controlled-13", "classical-13"]
)
def test_designs_with_garbage_or_with_words_on_ancillas_are_proved(tmp_path, name):
    result = revcheck.check(written(tmp_path, name), engine="blocks")
    assert (result.verdict, result.proof) == ("equivalent", "blocks")


def test_what_is_uncomputed_by_other_gates_is_followed(tmp_path):
    result = revcheck.check(written(tmp_path, "bennett-13-flat"), engine="blocks")
    assert result.verdict == "equivalent"
    assert sum(block.calls for block in result.blocks if "undoes" in block.claim) > 13


@pytest.mark.slow
def test_an_inverse_by_fermat_is_proved(tmp_path):
    assert revcheck.check(designs.write(tmp_path, "inverse-12"), engine="blocks").proof == "blocks"


def test_tables_of_multiples_are_linear_in_their_address(tmp_path):
    result = revcheck.check(designs.write(tmp_path, "windowed-16"), engine="blocks")
    assert (result.verdict, len(result.blocks)) == ("equivalent", 4)


def test_the_proof_is_shown_in_the_names_of_the_file(tmp_path):
    path = written(tmp_path, "horner-13")
    shown = command("check", path, "--explain").stdout
    assert "add_mod, 13 calls: proved" in shown
    assert f"@ensures z == (old(z) + y[12] * x) % {P}" in shown
    blocks = json.loads(command("check", path, "--json").stdout)["blocks"]
    assert {(each["name"], each["calls"]) for each in blocks} == {
        ("add_mod", 13),
        ("double_mod", 13),
    }


def test_after_a_change_only_that_block_is_proved_again(tmp_path):
    path = written(tmp_path, "horner-13")

    def proved_anew():
        result = solve_cached(prepare(path), Budget.of(100))
        assert result.verdict == "equivalent"
        return [block.calls for block in result.blocks if block.seconds]

    assert proved_anew() == [13, 13]
    rows = path.read_text().splitlines()
    at = next(at for at in range(len(rows) // 2, len(rows)) if "CCX" in rows[at])
    path.write_text("\n".join([*rows[:at], rows[at], rows[at], *rows[at:]]))
    assert proved_anew() == [1]


def test_an_edit_inside_a_block_needs_only_its_lemma(tmp_path):
    path, prover = written(tmp_path, "horner-13"), IncrementalProver()
    question = prepare(path).question
    prover.settle(question, decide(question, "blocks", Budget.of(100)))

    def without_gate(block, start, later=0):
        text = path.read_text()
        at = text.index("\nCCX", text.index(f"@enter:{block}", int(start * len(text))))
        for _ in range(later):
            at = text.index("\nCCX", at + 1)
        path.write_text(text[:at] + text[text.index("\n", at + 1) :])
        attempt = prover.attempt(question := prepare(path).question)
        (lemma,) = attempt.windows
        assert lemma.gate_count < question.gate_count / 13
        if (verdict := decide(lemma, "auto", Budget.of(100)).verdict) == "equivalent":
            prover.settle(question, attempt.carried)
        return verdict

    # The first Toffoli gate of a doubling reads a line that is 0.
    assert [without_gate("double_mod", at) for at in (0.3, 0.6)] == ["equivalent"] * 2
    assert without_gate("add_mod", 0.8, 5) == "different"


def test_a_fault_that_samples_miss_is_reached_from_its_block(tmp_path):
    path = designs.write(tmp_path, "horner-32-rare-inner")
    result = revcheck.check(path)
    assert (result.verdict, result.engine) == ("different", "blocks")
    assert any("the claim of double_mod" in note for note in result.notes)


def test_a_flat_file_is_repaired_by_the_odd_blocks_siblings(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "MOST_MEASURED", 0)
    path = written(tmp_path, "horner-13-flat")
    rows = path.read_text().splitlines()
    at = next(at for at in range(len(rows) // 2, len(rows)) if rows[at].startswith("CX"))
    path.write_text("\n".join([*rows[:at], f"CX q1 {rows[at].split()[2]}", *rows[at + 1 :]]))
    repair = revcheck.repair(path)
    assert repair.result.notes[-1].endswith(f":{at + 1}")
    assert repair.fixes[0].title.endswith(f"to '{rows[at]}' on line {at + 1}")


def test_a_fault_that_samples_show_is_put_in_its_block(tmp_path):
    path = written(tmp_path, "horner-13")
    rows = path.read_text().splitlines()
    at = next(
        at
        for at in range(len(rows) // 2, len(rows))
        if "CCX" in rows[at] and "CCX" not in rows[at + 1]
    )
    path.write_text("\n".join(rows[:at] + rows[at + 1 :]))
    result = revcheck.check(path)
    assert result.verdict == "different"
    (note,) = result.notes
    assert note.endswith("in add_mod") and abs(int(note.split(":")[-1].split(",")[0]) - at) < 5
