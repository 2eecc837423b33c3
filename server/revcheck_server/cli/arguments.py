"""Arguments that several commands share."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from revcheck.base.workers import MEMORY_MB as MEMORY_MB
from revcheck.base.workers import cores

if TYPE_CHECKING:
    from revcheck.checking.pairing import Options
    from revcheck.project.contract_files import Outside

_CONTRACT_FLAGS = {
    "let": ("NAME=EXPR", "a constant, a table or a function for the others to use"),
    "ancilla": ("NAMES", "these lines start and end at 0, on each side that has them"),
    "requires": ("EXPR", "a condition on the inputs, such as 'a < 10'"),
    "ensures": ("EXPR", "a claim on the outputs, such as 'b == old(a) ^ old(b)'"),
    "clean": ("NAMES", "these lines end as they began"),
    "phase": ("EXPR", "where the sign is -1; 0 demands no phase at all"),
}
FOR_ANCILLAS = "as for check, but this command takes only the ancillas from it"


def seconds(text: str) -> float:
    value = float(text)
    if not 0 < value <= 1e7:
        raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not '{text}'")
    return value


def positive(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 10**9:
        raise argparse.ArgumentTypeError(f"expected a positive whole number, not '{text}'")
    return int(text)


def add_pair(parser: argparse.ArgumentParser, circuit: str = "the circuit") -> None:
    parser.add_argument("circuit", metavar="CIRCUIT", help=circuit)
    parser.add_argument(
        "reference",
        metavar="REFERENCE",
        nargs="?",
        help="a circuit, table or netlist (default: by '# @reference', revcheck.toml or the stem)",
    )


def add_question(parser: argparse.ArgumentParser) -> None:
    """The options that change what is asked."""
    from revcheck.miter.matching import MATCH_MODES

    parser.add_argument(
        "--match", choices=MATCH_MODES, default="auto", help="how to pair the ports"
    )
    parser.add_argument("--care", metavar="TABLE", help="compare only what this table specifies")
    parser.add_argument(
        "--partial",
        action="store_true",
        help="compare only the measurement probabilities of the kept outputs",
    )
    parser.add_argument(
        "--unlisted-dont-care",
        action="store_true",
        help="read the inputs that a PLA does not list as don't-cares, not as 0",
    )
    parser.add_argument(
        "--from-zero", action="store_true", help="compare only the run from the input of all zeros"
    )
    parser.add_argument(
        "--tolerance",
        type=_tolerance,
        metavar="X",
        help="how far apart quantum circuits may be (default: what rounded decimals allow)",
    )
    add_contract(parser)


def add_contract(
    parser: argparse.ArgumentParser, use: str = "these add to the circuit's own, and may repeat"
) -> None:
    group = parser.add_argument_group("contract", use)
    for name, (metavar, meaning) in _CONTRACT_FLAGS.items():
        group.add_argument(f"--{name}", action="append", metavar=metavar, help=meaning)
    group.add_argument(
        "--contract",
        action="append",
        metavar="FILE",
        help="a file of annotations (default: from revcheck.toml, or NAME.contract)",
    )


def contract(args: argparse.Namespace) -> Outside:
    """What `add_contract` read. Raises `InputError`."""
    from revcheck.project.contract_files import outside

    texts = {name: getattr(args, name) or () for name in _CONTRACT_FLAGS}
    return outside(texts, args.contract or ())


def options(args: argparse.Namespace, engine: str = "auto") -> Options:
    """What `add_question` read. Raises `InputError`."""
    from revcheck.checking.pipeline import make_options

    how = (args.partial, args.unlisted_dont_care, args.from_zero, args.tolerance)
    return make_options(engine, args.match, args.care, *how, contract(args))


def _tolerance(text: str) -> float:
    from revcheck.checking.comparison import TOLERANCES, checked_tolerance

    try:
        return checked_tolerance(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not {TOLERANCES}") from None


def add_limits(parser: argparse.ArgumentParser) -> None:
    """What is left open stays None, for `revcheck.toml` or the command to settle."""
    parser.add_argument("--timeout", type=seconds, metavar="SECONDS", help="the time limit")
    parser.add_argument("--jobs", type=positive, metavar="N", help="workers (default: all cores)")
    parser.add_argument(
        "--memory",
        type=positive,
        metavar="MB",
        help=f"for the command and each worker (default: {MEMORY_MB})",
    )


def settle_limits(args: argparse.Namespace, folder: str, timeout: float) -> None:
    """Fills the limits that are None from the folder's `revcheck.toml`, or with the defaults."""
    from revcheck.project.settings import find_project

    project = find_project(folder)
    for name, default in (("timeout", timeout), ("jobs", cores()), ("memory", MEMORY_MB)):
        setattr(args, name, getattr(args, name) or getattr(project, name, None) or default)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
