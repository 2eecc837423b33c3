"""`revcheck.simulate`, `revcheck.stats` and `revcheck.as_circuit`."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any

from revcheck.base.problems import listed
from revcheck.checking.pipeline import Given, contracted_circuit, given
from revcheck.model.assignments import output_numbers, read_assignments, result_lines, start_of
from revcheck.model.circuit import Circuit
from revcheck.model.figures import circuit_figures
from revcheck.model.symbols import require_values
from revcheck.simulate.traces import UNKNOWN, Trace

MOST_AMPLITUDES = 1 << 16


class Outputs(dict[str, int | str]):
    """The value of each output bus. If a bus has none, each of its lines is listed."""

    garbage: dict[str, int | str]
    """The ancillas and the other lines that are no outputs."""
    state: dict[str, complex]
    """The amplitudes of a quantum circuit, by its lines' bits with the first line on the left."""

    def __missing__(self, name: str) -> int | str:
        if name in self.garbage:
            return self.garbage[name]
        if any(key.startswith(name) and isinstance(value, str) for key, value in self.items()):
            raise KeyError(f"{name!r} ends in a superposition, so it has no one value; see .state")
        raise KeyError(f"{name!r} is no output; there are {listed([*self])}")


def as_circuit(circuit: Given) -> Circuit:
    """A file, or a circuit of Qiskit, Cirq or kickmix, as revcheck sees it. Raises `InputError`."""
    return contracted_circuit(given(circuit))


def simulate(circuit: Given, inputs: Mapping[str, int] | None = None, /, **buses: int) -> Outputs:
    """Runs one input, such as `a=5, b=3`. Other inputs are 0.

    Raises `InputError` for a bad circuit, and `ValueError` for a bad input or too large a state.
    """
    require_values(found := as_circuit(circuit))
    words = [f"{name}={operator.index(n):#x}" for name, n in {**(inputs or {}), **buses}.items()]
    start = start_of(found.ports.starts, read_assignments(found, words))
    trace = Trace(found.gates, start, terms=MOST_AMPLITUDES)
    end = trace.at(len(found.gates))
    if UNKNOWN in end:
        raise ValueError(f"the state grew past {MOST_AMPLITUDES:,} amplitudes")
    outputs = Outputs(output_numbers(found, end, results := result_lines(found)))
    outputs.garbage = output_numbers(found, end, {*range(len(end))} - {*results})
    outputs.state = {term.bits: term.amplitude for term in trace.final_terms()}
    return outputs


def stats(circuit: Given) -> dict[str, Any]:
    """The figures of `revcheck stats --json`. Raises `InputError`."""
    return circuit_figures(as_circuit(circuit))
