"""Oracles from netlists, tables and contracts: their cost, their check beside ABC's, a repair.

Targets, with `--oracle fresh --cost toffoli`:

- The Toffoli counts of `MOST` with measurement, and at most twice those without.
- AES-128 is synthesised and proved within 120 s.
- Where ABC needs over a second, the check of the circuit against its netlist is no slower.
- A seeded fault is found and repaired.
"""

from __future__ import annotations

import argparse
import json
import re
import shutil
import tempfile
from pathlib import Path
from random import Random
from typing import Any

import revcheck
from benchmarks.measuring import REVCHECK, print_heading, print_row, print_target, run

MOST = {
    "nist_aes_sbox.blif": 32,
    "nist_gf256_mult.blif": 48,
    "aes_sbox.pla": 150,
    "epfl_adder.aig": 192,
    "add8.qasm": 7,
    "add256.qasm": 255,
    "nist_aes128.blif": 6400,
}
LARGE = ["nist_aes128.blif", "epfl_square.aig", "epfl_sqrt.aig", "epfl_multiplier.aig"]
SMALL = [*(name for name in MOST if name not in LARGE), "epfl_bar.aig", "epfl_max.aig"]
SECONDS = 120


def sbox_table() -> str:
    powers = [1]
    for _ in range(254):
        powers.append((x := powers[-1]) ^ x << 1 ^ 0x11B * (x >> 7))
    inverses = {0: 0} | {x: powers[-at] for at, x in enumerate(powers)}
    rows = [".i 8", ".o 8"]
    for x in range(256):
        y = 0x63
        for turn in range(5):
            y ^= 257 * inverses[x] << turn >> 8 & 255
        rows.append(f"{x:08b} {y:08b}")
    return "\n".join(rows)


def spec_of(name: str, corpus: Path, folder: Path) -> Path:
    if adder := re.fullmatch(r"add(\d+)\.qasm", name):
        notes = f"// @ensures b == (old(a) + old(b)) % 2**{adder[1]}\n// @clean a\n"
        text = f"OPENQASM 3.0;\n{notes}qubit[{adder[1]}] a;\nqubit[{adder[1]}] b;\n"
    elif name.endswith(".pla"):
        text = sbox_table()
    else:
        return (corpus / "netlists" / name).resolve()
    (folder / name).write_text(text)
    return folder / name


def published_ands(spec: Path) -> int | str:
    data = spec.read_bytes()
    if spec.suffix == ".aig":
        return int(data.split()[5])
    return len(re.findall(rb"\.names .*\n11 1\n(?=\.)", data)) or ""


def command(*words: object) -> tuple[dict[str, Any], float]:
    done = run([REVCHECK, *words, "--json", "--timeout", SECONDS], SECONDS + 10)
    return json.loads(done.output or "{}"), done.seconds


def as_blif(path: Path) -> str:
    """A `.real` file of NOT, CNOT and Toffoli gates, gate for gate."""
    circuit = revcheck.load(path)
    ports = circuit.ports
    nets = [
        label if own is None else "zero"
        for label, own in zip(ports.inputs, ports.starts, strict=True)
    ]
    rows = [".model oracle", ".inputs " + " ".join(nets[at] for at in ports.free)]
    rows += [".outputs " + " ".join(ports.outputs[at] for at in ports.kept), ".names zero"]
    for at, (_, controls, (target,), _) in enumerate(circuit.gates):
        rows += [f".names {' '.join(nets[c] for c in controls)} _p{at}", "1" * len(controls) + " 1"]
        rows += [f".names _p{at} {nets[target]} _g{at}", "01 1", "10 1"]
        nets[target] = f"_g{at}"
    rows += [f".names {nets[at]} {ports.outputs[at]}\n1 1" for at in ports.kept]
    return "\n".join([*rows, ".end", ""])


def abc_seconds(spec: Path, circuit: Path, cap: float) -> float:
    abc = shutil.which("berkeley-abc") or "abc"
    (text := circuit.with_suffix(".blif")).write_text(as_blif(circuit))
    sides = [circuit.with_name(name) for name in ("spec.aig", "circuit.aig")]
    for source, side in zip((spec, text), sides, strict=True):
        run([abc, "-c", f"read {source}; strash; write_aiger -s {side}"], SECONDS)
    for script in ("&cec", "cec"):
        done = run([abc, "-c", f"{script} {sides[0]} {sides[1]}"], cap)
        assert "NOT EQUIVALENT" not in done.output, done.output
        cap = min(cap, done.seconds) if "are equivalent" in done.output else cap
    return cap


def repair_seconds(path: Path) -> float | None:
    rows, random = path.read_text().split("\n"), Random(path.name)
    at = random.choice([at for at, row in enumerate(rows) if row.startswith("CCX")])
    _, *qubits = rows[at].split()
    wrong = random.choice([name for name in ("q0", "q1", "q2", "q3") if name not in qubits])
    rows[at] = " ".join(("CCX", wrong, *qubits[1:]))
    (faulty := path.with_stem("faulty")).write_text("\n".join(rows))
    found, seconds = command("fix", faulty, "--output", faulty)
    mended = found.get("fixes") and command("check", faulty, "--no-cache")[0]["verdict"]
    return seconds if mended == "equivalent" else None


def measure(name: str, spec: Path, folder: Path, cap: float) -> list[tuple[str, str, bool]]:
    cells: list[object] = [name, published_ands(spec)]
    targets, checks = [], []
    for factor, path in ((1, folder / "made.kmx"), (2, folder / "made.real")):
        made, seconds = command("synth", spec, "--oracle", "fresh", "--cost", "toffoli", "-o", path)
        if (count := made.get("toffoli_count")) is None:
            return [(f"{name} as {path.suffix}", made.get("reason", "stopped"), False)]
        checked, took = command("check", path, "--no-cache")
        checks.append(took if checked.get("verdict") == "equivalent" else float("inf"))
        cells += [f"{count:,}", f"{made['lines']:,}", f"{seconds:.1f} s", f"{checks[-1]:.1f} s"]
        if most := factor * MOST.get(name, 0):
            is_met = count <= most and seconds <= SECONDS
            targets.append((f"{name} as {path.suffix} in {most:,}", f"{count:,}", is_met))
    peer = abc_seconds(spec, path, cap) if spec.suffix in (".aig", ".blif") else 0
    if peer > 1:
        is_met = max(checks) <= peer
        targets.append((f"{name} checked as fast as by ABC", f"{peer / max(checks):.2f}x", is_met))
    repair = repair_seconds(folder / "made.kmx")
    targets.append((f"{name} repaired", "no" if repair is None else "yes", repair is not None))
    print_row(
        [
            *cells,
            f"{'over ' * (peer == cap)}{peer:.1f} s" * bool(peer),
            repair and f"{repair:.1f} s",
        ]
    )
    return targets


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--circuits", nargs="*", default=SMALL, metavar="NAME")
    parser.add_argument("--all", action="store_true", help="with the large circuits too")
    parser.add_argument("--abc-cap", type=float, default=60, metavar="SECONDS")
    args = parser.parse_args()
    each = ("qubits", "synth", "check")
    print_heading("Spec", "ANDs", "Toffolis, measured", *each, "by gates", *each, "ABC", "repair")
    targets = []
    for name in args.circuits + LARGE * args.all:
        with tempfile.TemporaryDirectory() as folder:
            spec = spec_of(name, args.corpus, Path(folder))
            targets += measure(name, spec, Path(folder), args.abc_cap)
    for target in targets:
        print_target(*target)


if __name__ == "__main__":
    main()
