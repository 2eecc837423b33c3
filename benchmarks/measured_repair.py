"""How many seeded single faults in kickmix circuits are repaired.

Target: at least 95% within 20 s each, against the circuit's contract. A fault is made in a row of
the text, and counts if the check shows it. The time covers reading, the check, search and proofs.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections import defaultdict
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory

import revcheck
from benchmarks.measuring import print_heading, print_row, print_target

TARGET, BUSY_FACTOR = 0.95, 8
P = "(2**256 - 2**32 - 977)"
FAULTS = (
    "missing row",
    "extra row",
    "wrong operand",
    "neighbours interchanged",
    "missing correction",
    "extra correction",
    "miswired correction",
    "reset of a dirty qubit",
)
_CORRECTIONS = ("Z", "CZ", "CCZ", "NEG")
_NO_OPERATION = ("APPEND_TO_REGISTER", "REGISTER", "INFO_TAG", "DEBUG_PRINT")


def _adder(total: str, other: str, modulus: str, sign: str = "+", **more: str) -> dict[str, str]:
    return {
        "ensures": f"{total} == (old({total}) {sign} old({other})) % {modulus}",
        "clean": other,
    } | more


_REDUCED = f"acc < {P} and a < {P}"
CONTRACTS = {
    "inc3": {"ensures": "r0 == (old(r0) + 1) % 8"},
    "iadd8": _adder("r0", "r1", "2**8"),
    "iadd8_with_ancillae": _adder("r0", "r1", "2**8"),
    "iadd8_with_classical_offset_and_dirty_ancillae": _adder("r0", "r1", "2**8", ancillas="r2"),
    "iadd64": _adder("r0", "r1", "2**64"),
    "hybrid_add_64_k32": _adder("a", "b", "2**64"),
    "cuccaro_add_fast_256": _adder("acc", "a", "2**256"),
    "hybrid_add_256_k64": _adder("a", "b", "2**256"),
    "hybrid_add_256_k300": _adder("a", "b", "2**256"),
    "secp256k1_mod_add": _adder("acc", "a", P, requires=_REDUCED),
    "secp256k1_mod_add_fast": _adder("acc", "a", P, requires=_REDUCED),
    "secp256k1_mod_sub_fast": _adder("acc", "a", P, "-", requires=_REDUCED),
}
"""The circuits of the corpus that are right."""


def seeded(text: str, fault: str, random: Random) -> str | None:
    """None if the fault does not fit the circuit, or the row that was drawn."""
    rows = [row.partition("#")[0].split() for row in text.split("\n")]
    places = [at for at, row in enumerate(rows) if row and row[0] not in _NO_OPERATION]
    names = sorted({word for at in places for word in rows[at][1:] if word[1:].isdigit()})
    qubits = [name for name in names if name[0] == "q"]
    if fault in ("missing correction", "miswired correction"):
        places = [at for at in places if rows[at][0] in _CORRECTIONS]
    if not places:
        return None
    row = rows[at := random.choice(places)]
    if fault.startswith("missing"):
        del rows[at]
    elif fault == "extra row":
        rows.insert(at, rows[random.choice(places)])
    elif fault == "extra correction":
        bits = [each[2] for each in rows[:at] if each[:1] == ["HMR"]][-1:]
        rows.insert(at, ["CZ", *random.sample(qubits, 2), *["if"] * len(bits), *bits])
    elif fault == "neighbours interchanged" and at + 1 in places:
        rows[at : at + 2] = rows[at + 1], row
    elif fault == "reset of a dirty qubit":
        rows[at : at + (row[0] == "HMR")] = [
            ["R", row[1] if row[0] == "HMR" else random.choice(qubits)]
        ]
    elif fault in ("wrong operand", "miswired correction") and set(row) & set(names):
        place = random.choice([place for place, word in enumerate(row) if word in names])
        others = [name for name in names if name[0] == row[place][0] and name not in row]
        row[place] = random.choice(others or [row[place]])
    return "\n".join(map(" ".join, rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", nargs="+", choices=CONTRACTS, default=list(CONTRACTS))
    parser.add_argument("--faults", type=int, default=3, help="for each circuit")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--timeout", type=float, default=20)
    parser.add_argument("--busy", action="store_true", help="count CPU time, on a shared machine")
    args = parser.parse_args()
    clock = time.process_time if args.busy else time.perf_counter
    timeout = args.timeout * (BUSY_FACTOR if args.busy else 1)

    results = defaultdict(list)
    print_heading("circuit", "cases", "repaired", "median s", "longest s")
    with TemporaryDirectory() as folder:
        path = Path(folder, "faulty.kmx")
        for name in args.only:
            text, random = (
                (args.corpus / "kmx" / f"{name}.kmx").read_text(),
                Random(f"{name} {args.seed}"),
            )
            for fault in random.sample(FAULTS, len(FAULTS)) * 4 * args.faults:
                if len(results[name]) == args.faults or not (faulty := seeded(text, fault, random)):
                    continue
                path.write_text(faulty)
                started = clock()
                found = revcheck.repair(path, timeout=timeout, **CONTRACTS[name])
                seconds = clock() - started
                if found.result.verdict in ("different", "unknown"):
                    results[name].append((bool(found.fixes) and seconds <= args.timeout, seconds))
                    if not found.fixes or seconds > args.timeout / 4:
                        said = found.fixes[0].title if found.fixes else found.reason or "undecided"
                        print(f"{seconds:.1f} s: {name}, {fault}: {said}", file=sys.stderr)
            repaired, times = zip(*results[name], strict=True)
            print_row(
                (name, len(times), sum(repaired), f"{median(times):.2f}", f"{max(times):.1f}")
            )
    every = [repaired for cases in results.values() for repaired, _ in cases]
    rate = sum(every) / len(every)
    print_target(
        f"{TARGET:.0%} within {args.timeout:g} s", f"{rate:.1%} of {len(every)}", rate >= TARGET
    )


if __name__ == "__main__":
    main()
