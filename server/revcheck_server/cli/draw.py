"""`revcheck draw`."""

from __future__ import annotations

import argparse
import re
import shutil
import sys

from revcheck.base.problems import counted
from revcheck.formats import FORMATS, extension_of
from revcheck.formats.saving import write_atomically
from revcheck.formats.text import refuse
from revcheck.ide.drawing import svg
from revcheck.ide.drawing.figure import Figure
from revcheck.ide.drawing.text import in_ascii, pages
from revcheck.ide.tracing import has_sign
from revcheck.simulate.traces import Trace
from revcheck_server.cli import arguments
from revcheck_server.cli.inputs import add_inputs, read_inputs, read_outcomes
from revcheck_server.cli.terminal import HOLDS, say

MOST_CROSSINGS = 10**8
"""Of a gate with a line. So many take minutes and gigabytes."""


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument(
        "--format",
        choices=("text", "ascii", "svg"),
        help="default: svg if the output's name ends in .svg, otherwise text",
    )
    parser.add_argument("--output", "-o", metavar="FILE", help="write here, not to standard output")
    parser.add_argument(
        "--gates", type=_span, metavar="FIRST:LAST", help="only these gates, counted from 1"
    )
    parser.add_argument(
        "--width", type=arguments.positive, metavar="N", help="of text (default: the terminal's)"
    )


def _span(text: str) -> slice:
    found = re.fullmatch(r"([1-9][0-9]{0,9})?:([1-9][0-9]{0,9})?", text)
    if found is None:
        raise argparse.ArgumentTypeError(f"expected a range such as 100:140 or :40, not '{text}'")
    return slice(int(found[1] or 1) - 1, int(found[2]) if found[2] else None)


def run(args: argparse.Namespace) -> int:
    circuit, start = read_inputs(args)
    extension = extension_of(args.output or "")
    if extension in FORMATS:
        raise refuse(args.output, "this names a circuit or table; a drawing goes in .svg or .txt")
    if extension in (".png", ".jpg", ".jpeg", ".pdf", ".eps"):
        raise refuse(args.output, "a drawing is SVG or text; write .svg and convert that")
    gates = range(len(circuit.gates))[args.gates or slice(None)]
    if args.gates and not gates:
        size = counted(len(circuit.gates), "gate")
        raise refuse(circuit.path, f"--gates selects nothing; the circuit has {size}")
    if len(gates) * len(circuit.lines) > MOST_CROSSINGS:
        size = f"{counted(len(gates), 'gate')} on {counted(len(circuit.lines), 'line')}"
        raise refuse(circuit.path, f"{size} are too many to draw; choose some, as in --gates 1:100")
    trace, ones = None, read_outcomes(args, circuit)
    if args.values or args.outcomes:
        trace = Trace(circuit.gates, start, outcomes=ones, signed=has_sign(circuit))
    figure = Figure(circuit.gates, trace, bits=frozenset(circuit.ports.bits))

    kind = args.format or ("svg" if extension == ".svg" else "text")
    if kind == "svg":
        drawing = svg.document(circuit, figure, gates)
    else:
        width = args.width or shutil.get_terminal_size((100, 24)).columns
        drawing = "\n\n".join(pages(circuit, figure, gates, width)) + "\n"
        if kind == "ascii" or not (args.output or "utf" in sys.stdout.encoding.lower()):
            drawing = in_ascii(drawing)
    if args.output:
        write_atomically(args.output, drawing.encode())
    elif kind == "svg":
        say(drawing.rstrip().encode("ascii", "xmlcharrefreplace").decode())
    else:
        say(drawing.rstrip("\n"))
    return HOLDS
