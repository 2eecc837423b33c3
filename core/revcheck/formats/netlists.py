"""What the readers of netlists share: an order for the nets, and the finished `Netlist`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from revcheck.base import limits
from revcheck.formats.annotations import claims, has_at_sign
from revcheck.formats.scanning import Log, Word
from revcheck.model.circuit import Ports
from revcheck.model.netlist import Netlist, Network

COMBINATIONAL = "only combinational logic can be checked; cut it into an input and an output"
START = Word("", 0, 0)

_N = TypeVar("_N")


def fanins_first(fanins: Mapping[_N, Iterable[_N]], on_loop: Callable[[_N], None]) -> Iterator[_N]:
    """The keys, each after those that it reads and otherwise in order. Ends at the first loop."""
    done: dict[_N, bool] = {}
    for root in fanins:
        stack = [] if root in done else [(root, iter(fanins[root]))]
        done.setdefault(root, False)
        while stack:
            for net in stack[-1][1]:
                if net in fanins and not done.get(net):
                    if net in done:
                        on_loop(net)
                        return
                    done[net] = False
                    stack.append((net, iter(fanins[net])))
                    break
            else:
                done[net := stack.pop()[0]] = True
                yield net


def warn_of_annotations(rows: Sequence[str], log: Log, comment: str = "#") -> None:
    for row, text in enumerate(rows):
        if has_at_sign(text) and comment in text:
            for claim in claims(text, row, text.index(comment)):
                message = "annotations in a netlist are ignored; put this one in the circuit"
                log.warn(claim, "ignored-text", message)


def unreadable(log: Log) -> Netlist:
    """Stands for a file with errors."""
    return Netlist((), (), Ports((), ()), log.path, problems=log.problems)


def finished(
    network: Network,
    ports: Ports,
    outputs: Sequence[int],
    log: Log,
    directives: Mapping[str, int],
    unspecified: Sequence[int] = (),
) -> Netlist:
    at = Word("", directives.get("variables", 0), 0)
    if not outputs and not log.has_errors:
        log.error(at, "this netlist has no outputs")
    if len(ports.inputs) + len(outputs) > limits.LINES:
        log.past_limit(at, limits.LINES, "inputs and outputs")
    if log.has_errors:
        return unreadable(log)
    netlist = network.netlist(ports, outputs, unspecified)
    return replace(netlist, path=log.path, directives=directives, problems=log.problems)
