"""Long circuits on few lines: revcheck beside ABC and MQT QCEC, as whole processes.

Targets: at least 40 times faster than the faster peer in the geometric mean, in under 150 MB.
A peer that reaches the cap counts with the cap, so the ratio is a lower bound.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from benchmarks.measuring import print_heading, print_row, print_target
from benchmarks.peers import geometric_mean, run_abc, run_qcec, run_revcheck
from revcheck.checking.pipeline import prepare

CAP_SECONDS = 20
PAIRS = (
    ("hwb9_123", "hwb9_122"),
    ("urf1_149", "urf1_151"),
    ("urf2_152", "urf2_154"),
    ("urf3_155", "urf3_157"),
    ("urf5_158", "urf5_159"),
    ("urf6_160", "urf6_281"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    corpus = parser.parse_args().corpus
    ratios, megabytes = [], 0.0
    print_heading("pair", "gates", "revcheck (s)", "ABC `cec` (s)", "QCEC (s)", "ratio")
    for names in PAIRS:
        paths = [corpus / "real" / f"{name}.real" for name in names]
        question = prepare(*paths).question
        ours = run_revcheck(*paths, CAP_SECONDS, times=5)
        with tempfile.TemporaryDirectory() as folder:
            peers = [run(question, Path(folder), CAP_SECONDS) for run in (run_abc, run_qcec)]
        if any(each.decided and each.verdict != "equivalent" for each in peers) or (
            ours.verdict != "equivalent"
        ):
            raise SystemExit(f"{names}: {[each.verdict for each in (ours, *peers)]}")
        best = min(each.seconds if each.decided else CAP_SECONDS for each in peers)
        ratios.append(best / ours.seconds)
        megabytes = max(megabytes, ours.megabytes)
        gates = " / ".join(f"{len(side.gates):,}" for side in question.sides)
        print_row([" / ".join(names), gates, f"{ours.seconds:.3f}", *peers, f"{ratios[-1]:.0f}"])
    mean = geometric_mean(ratios)
    print_target("40 times faster than the faster peer", f"{mean:.1f} times", mean >= 40)
    print_target("under 150 MB", f"{megabytes:.0f} MB", megabytes < 150)


if __name__ == "__main__":
    main()
