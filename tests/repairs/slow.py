"""The slow, obvious twin of the search: every single change, tried on every input."""

from itertools import combinations, permutations, product

from revcheck.model.gates import gate
from tests import naive


def all_gates(width, library):
    for kind in sorted(library.kinds):
        count = 1 if kind in ("x", "v", "v+") else 2
        for targets in (combinations if kind == "swap" else permutations)(range(width), count):
            others = [[(), (line,), (~line,)] for line in range(width) if line not in targets]
            for controls in product(*others):
                if library.has(new := gate(kind, sum(controls, ()), targets)):
                    yield new


def single_changes(gates, width, library):
    choices = list(all_gates(width, library))
    for at in range(len(gates) + 1):
        yield from ((*gates[:at], new, *gates[at:]) for new in choices)
    for at in range(len(gates)):
        yield gates[:at] + gates[at + 1 :]
        yield from ((*gates[:at], new, *gates[at + 1 :]) for new in choices)
    for i, j in combinations(range(len(gates)), 2):
        yield (*gates[:i], gates[j], *gates[i + 1 : j], gates[i], *gates[j + 1 :])


def has_single_repair(circuit, reference, library):
    def results(gates, bits):
        try:
            turns = naive.simulate(gates, bits)
        except naive.NotBoolean:
            return None
        return [turns[line] for line in kept]

    kept = reference.ports.kept
    rows = [(bits, results(reference.gates, bits)) for bits in naive.all_inputs(reference)]
    # Most changes leave a failing input failing.
    rows.sort(key=lambda row: results(circuit.gates, row[0]) == row[1])
    return any(
        all(results(gates, bits) == wanted for bits, wanted in rows)
        for gates in single_changes(circuit.gates, len(circuit.lines), library)
    )
