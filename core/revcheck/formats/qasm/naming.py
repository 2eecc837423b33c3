"""Gives the lines of any circuit names that OpenQASM can declare."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from revcheck.formats import format_of
from revcheck.formats.qasm.gates import STANDARD
from revcheck.formats.qasm.numbers import CONSTANTS
from revcheck.formats.writing import registers_of
from revcheck.model.circuit import Circuit

_MEMBER = re.compile(r"([^\W\d]\w*)(?:\[([0-9]+)\])?")
_KEYWORDS = """OPENQASM angle array barrier bit bool box break cal case complex const continue creg
ctrl def default defcal defcalgrammar delay duration durationof else end extern false float for gate
gphase if im in include input int inv let measure mutable negctrl nop output pow pragma qreg qubit
readonly reset return stretch switch true uint void while"""
_RESERVED = frozenset((*_KEYWORDS.split(), *STANDARD, *CONSTANTS))


def names_of(circuit: Circuit) -> list[str]:
    """The ports keep their order, so a bus whose lines are not in a row becomes single qubits."""
    ports, lines = circuit.ports, circuit.lines
    is_own = format_of(circuit.path) == format_of("a.qasm") and not ports.input_buses
    names = {line: name for line, name in enumerate(lines) if is_own and _MEMBER.fullmatch(name)}
    if not _RESERVED.isdisjoint(name.partition("[")[0] for name in names.values()):
        names = {}
    results = ports.ordered_kept if ports.layout and ports.layout.measured else ()
    labels = (*names.values(), *(ports.outputs[line] for line in results))
    taken = {label.partition("[")[0] for label in labels}

    def declare(wish: str, members: Sequence[int], indexed: bool = True) -> None:
        name = re.sub(r"\W|^(?=\d)", "_", wish, flags=re.ASCII) or "_"
        while name in taken or name in _RESERVED:
            name += "_"
        taken.add(name)
        names.update(
            (line, f"{name}[{at}]" if indexed else name) for at, line in enumerate(members)
        )

    bits = scratch_bits(circuit)
    qubits = [line for line in range(len(lines)) if line not in bits]
    if (ports.layout and ports.layout.mapped) or lines[0].startswith("$"):
        if not names.keys() >= set(qubits):
            declare("q", qubits)
    elif not names:
        ancillas = set(ports.ancillas)
        ranks = {line: rank for rank, line in enumerate(at for at in qubits if at not in ancillas)}
        for name, members in registers_of(circuit):
            if (
                not members
                or not names.keys().isdisjoint(members)
                or not ranks.keys() >= set(members)
            ):
                continue
            if [ranks[line] - ranks[members[0]] for line in members] == [*range(len(members))]:
                declare(name, members, len(members) > 1 or ports.inputs[members[0]] == f"{name}[0]")
            else:
                for at, line in enumerate(members):
                    declare(f"{name}_{at}", [line], False)
        for line in ranks.keys() - names.keys():
            declare(lines[line], [line], False)
    declare("anc", [line for line in qubits if line not in names])
    declare("m", sorted(bits - names.keys()))
    return [names[line] for line in range(len(lines))]


def scratch_bits(circuit: Circuit) -> set[int]:
    """OpenQASM has no bit that is an input, so the others become qubits."""
    return set(circuit.ports.bits).difference(circuit.ports.free)


def declarations(keyword: str, names: Iterable[str]) -> list[str]:
    sizes: dict[str, int] = {}
    for name in names:
        stem, _, index = name.partition("[")
        sizes[stem] = max(sizes.get(stem, 0), int(index[:-1]) + 1 if index else 0)
    return [
        f"{keyword}[{size}] {stem};" if size else f"{keyword} {stem};"
        for stem, size in sizes.items()
    ]
