import csv

import revcheck
from revcheck.base.problems import errors


def test_every_circuit_and_table_loads(corpus):
    paths = [path for folder in ("real", "pla", "spec") for path in (corpus / folder).iterdir()]
    assert len(paths) > 400
    assert [str(p) for path in paths for p in errors(revcheck.load(path).problems)] == []


def test_narrow_pairs_get_their_verdicts(corpus):
    with open(corpus / "pairs.tsv") as file:
        rows = [
            row for row in csv.DictReader(file, delimiter="\t") if int(row["free_inputs"]) <= 20
        ]
    assert len(rows) > 250
    for row in rows:
        result = revcheck.check(corpus / row["circuit"], corpus / row["reference"])
        assert result.verdict == row["verdict"], (row, result.problems)
        assert len(result.ports.inputs) == int(row["free_inputs"])


def test_transpiled_twins_agree_to_their_rounding(corpus):
    twins = sorted((corpus / "qasmbench").glob("*_transpiled.qasm"))
    assert len(twins) > 20
    for twin in (each for each in twins if each.stat().st_size < 20_000):
        result = revcheck.check(twin, twin.with_name(twin.name.replace("_transpiled", "")))
        assert result.verdict == "equivalent", (twin, result.reason)
        assert (result.tolerance or 0) < 1e-4
