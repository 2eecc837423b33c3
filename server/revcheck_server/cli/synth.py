"""`revcheck synth`."""

from __future__ import annotations

import argparse
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from revcheck.base.budget import OUT_OF_TIME
from revcheck.base.pacing import Unread, reading
from revcheck.base.problems import InputError, counted
from revcheck.base.workers import cores
from revcheck.formats import CONTRACT_EXTENSION, extensions, load_with_rows
from revcheck.formats.saving import same_file, write_atomically
from revcheck.formats.text import refuse
from revcheck.model.advice import MORE_TIME
from revcheck.model.circuit import Circuit
from revcheck.synthesis import COSTS, DEFAULT_SECONDS, METHODS
from revcheck.synthesis.flow import build_file
from revcheck.synthesis.results import (
    ORACLES,
    UNCOMPUTING,
    Lines,
    Request,
    Synthesis,
    as_spec,
    is_contract,
)
from revcheck_server.cli import arguments
from revcheck_server.cli.convert import needs_contract
from revcheck_server.cli.terminal import EXIT_STATUS, print_json, print_problems, say
from revcheck_server.cli.workers import supervised, worker_budget


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "spec",
        metavar="SPEC",
        help="a table, a netlist, a circuit, or a circuit's ports and contract",
    )
    written = "the file to write: " + ", ".join(extensions("circuit", writable=True))
    parser.add_argument("--output", "-o", metavar="FILE", required=True, help=written)
    parser.add_argument(
        "--oracle",
        nargs="?",
        choices=ORACLES,
        const=ORACLES[0],
        help="keep the inputs, clear all ancillas, and XOR the result onto lines of its own; "
        "with 'fresh', those start at 0",
    )
    parser.add_argument(
        "--uncompute",
        choices=UNCOMPUTING,
        help="how an ancilla is cleared (default: by measurement in kickmix, else by gates)",
    )
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument(
        "--lines",
        type=_lines,
        metavar="min|N",
        help="the most lines (default: inputs plus outputs; any number for an oracle)",
    )
    parser.add_argument("--cost", choices=COSTS, default="t-depth", help="what to minimise")
    arguments.add_contract(parser)
    arguments.add_limits(parser)
    parser.set_defaults(timeout=DEFAULT_SECONDS, jobs=cores(), memory=arguments.MEMORY_MB)
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    try:
        with (
            worker_budget(args) as budget,
            supervised(args, budget, grace=5, shown=False),
            _progress(args.timeout) as report,
        ):
            with reading(budget._replace(report=report)):
                parsed, rows = load_with_rows(args.spec)
                spec = as_spec(parsed, arguments.contract(args))
            _check_output(args.output, args.spec)
            budget = budget._replace(report=report)
            how = (args.method, args.lines, args.cost, args.oracle, args.uncompute)
            result = build_file(spec, Request(args.output, *how, rows * is_contract(spec)), budget)
        if result.verdict == "equivalent":
            beside = os.path.splitext(args.output)[0] + CONTRACT_EXTENSION
            own = spec if isinstance(spec, Circuit) else None
            with_contract = needs_contract(beside, result.contract, own, args.output)
            write_atomically(args.output, result.data)
            if with_contract:
                write_atomically(beside, result.contract.encode())
    except Unread as error:
        result = Synthesis("unknown", reason=error.reason)
    except InputError as error:
        result = Synthesis("invalid", problems=error.problems)
    written = args.output if result.verdict == "equivalent" else None
    if args.json:
        print_json(result.to_json() | {"file": written})
        return EXIT_STATUS[result.verdict]
    print_problems(result.problems)
    if written:
        claim = "to keep the contract of" if is_contract(spec) else "equivalent to"
        say(_summary(result, written, f"{claim} {args.spec}"))
    elif result.verdict == "unknown":
        say(f"{args.spec}: no proved circuit, so nothing was written: {result.reason}", sys.stderr)
        if OUT_OF_TIME in result.reason:
            step = "run it again" if "only once" in result.reason else MORE_TIME
            say(f"try: {step}", sys.stderr)
    return EXIT_STATUS[result.verdict]


@contextmanager
def _progress(seconds: float) -> Iterator[Callable[[str], None]]:
    """On a terminal, a bar of the time used, with what is being tried."""
    if not sys.stderr.isatty():
        yield lambda words: None
        return
    from tqdm import tqdm

    started, done = time.monotonic(), threading.Event()
    shape = "{bar:20} {n:.0f} of at most {total:.0f} s  {desc}"
    with tqdm(total=seconds, bar_format=shape, leave=False) as bar:

        def tick() -> None:
            while not done.wait(0.2):
                bar.n = min(seconds, time.monotonic() - started)
                bar.refresh()

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield bar.set_description_str
        finally:
            done.set()
            clock.join()


def _lines(text: str) -> Lines:
    return "min" if text == "min" else arguments.positive(text)


def _check_output(path: str, spec: str) -> None:
    """Refuses before the search what would otherwise fail after it."""
    if same_file(path, spec):
        raise refuse(path, "this is the spec itself; name another file for the output")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise refuse(path, "cannot write the file: its folder does not exist")
    if os.path.isdir(path):
        raise refuse(path, "cannot write here: not a regular file")


def _summary(result: Synthesis, output: str, claim: str) -> str:
    least = f" (minimum {result.min_lines})" if result.min_lines else ""
    return (
        f"wrote {output}, proved {claim} ({result.method}, {result.seconds:.1f} s)\n"
        f"  {counted(result.lines or 0, 'line')}{least}, {counted(result.gates or 0, 'gate')}\n"
        f"  T-depth {result.t_depth:,}, T-count {result.t_count:,}, "
        f"quantum cost {result.quantum_cost:,}\n"
        f"  Toffoli count {result.toffoli_count:,}, Toffoli depth {result.toffoli_depth:,}"
    )
