"""Draws inputs that `@requires` allows, among them the boundary values of the contract.

An input starts as random words or as values near the contract's constants. One comparison or
remainder is then aimed at its edge, and whatever `@requires` still misses is mended. Both push a
wanted value down through the terms to a word of the input, as in Niemetz, Preiner and Biere,
Propagation based local search for bit-precise reasoning. Each input is checked before it counts.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from random import Random

from revcheck.base.bits import transposed
from revcheck.miter.formulas.bounds import MIRRORED, all_bounds, required_ranges
from revcheck.miter.formulas.contract import Contract
from revcheck.miter.formulas.integers import meaning
from revcheck.miter.formulas.terms import COMPARISONS, LEAVES, Term, cone, conjuncts
from revcheck.simulate.patterns import Patterns

_NEGATED = {"==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_MENDING_ROUNDS = 8
_SECONDS = 0.25
"""By the contract's own estimate, so that the inputs do not depend on the machine."""


@lru_cache(maxsize=8)
def allowed_patterns(
    contract: Contract,
    variables: int,
    sources: tuple[int, ...] = (),
    count: int = 512,
    seed: int = 0,
    boundaries: bool = True,
) -> Patterns:
    """Up to `count` inputs that satisfy `@requires`; fewer if those are hard to find.

    `sources` are the circuit's. With them, a line that a claim reads is aimed as if it ended as it
    began. Without `boundaries`, each word is drawn evenly from the range that `@requires` gives it.
    """
    sampler = _Sampler(contract, variables, sources, Random(seed))
    tries = min(4 * count + 64, int(_SECONDS / (4 * contract.seconds_per_run + 1e-6)) + count // 8)
    rows = list(islice(sampler.inputs(tries + 2, boundaries), count))
    return Patterns(transposed(rows, variables), len(rows))


class _Sampler:
    """`state` is the input at hand, with a bit for each variable."""

    def __init__(
        self, contract: Contract, variables: int, sources: Sequence[int], random: Random
    ) -> None:
        self.terms, self.variables, self.random = contract.terms, variables, random
        self.bounds = all_bounds(self.terms)
        self.ranges = required_ranges(self.terms, contract.requires)
        self.conditions = conjuncts(self.terms, contract.requires)
        self.runs: dict[int, list[tuple[int, int, int]]] = {}
        self.movable: set[int] = set()
        for at in contract.needed:
            term = self.terms[at]
            if term.op in LEAVES:
                self.runs[at] = _runs(term, sources)
            if self.runs.get(at) or not self.movable.isdisjoint(term.operands):
                self.movable.add(at)
        needed = [self.terms[at] for at in contract.needed]
        constants = {abs(term.data) for term in needed if term.op == "constant"}
        self.constants = sorted(constants | {0})
        edged = (*COMPARISONS, "%", "//", "+", "-", "min", "max")
        self.edges = [at for at in sorted(self.movable) if self.terms[at].op in edged]
        self.words = [at for at, runs in self.runs.items() if runs]
        self.cones: dict[int, list[int]] = {}
        self.values: dict[int, int] = {}
        self.state = 0

    def inputs(self, tries: int, boundaries: bool) -> Iterator[int]:
        random = self.random
        for turn in range(tries):
            self.state = random.getrandbits(self.variables)
            for at in self.words:
                low, high = self.ranges.get(at, self.bounds[at])
                if boundaries and turn < 2:
                    self._assign(at, high if turn else low)
                elif boundaries and turn % 4 and random.random() < 0.5:
                    self._assign(at, self._special(low, high))
                elif at in self.ranges:
                    self._assign(at, random.randint(low, high))
            if boundaries and turn > 1 and turn % 4 > 1 and self.edges:
                self._aim(random.choice(self.edges))
            if any(self._mended() for _ in range(_MENDING_ROUNDS)):
                yield self.state

    def _special(self, low: int, high: int) -> int:
        random = self.random
        power, constant = 1 << random.randint(0, high.bit_length()), random.choice(self.constants)
        near = (low, high, low, high, power, constant, constant >> 1, high + 1 - power)
        return min(high, max(low, random.choice(near) + random.choice((-1, 0, 0, 1))))

    def _mended(self) -> bool:
        """Whether `@requires` holds. If not, the input moves towards one where it does."""
        holds = True
        for at in self.conditions:
            if not self._value(at):
                self._push(at, 1)
                holds = False
        return holds

    def _value(self, root: int) -> int:
        values = self.values
        if root not in self.cones:
            self.cones[root] = cone(self.terms, [root])
        for at in self.cones[root]:
            if at in self.runs:
                parts = ((self.state >> a & mask) << b for a, b, mask in self.runs[at])
                values[at] = self.bounds[at][0] | sum(parts)
            else:
                term = self.terms[at]
                values[at] = meaning(term)(*map(values.__getitem__, term.operands))
        return values[root]

    def _assign(self, leaf: int, value: int) -> None:
        for variable, place, mask in self.runs[leaf]:
            self.state ^= ((self.state >> variable ^ value >> place) & mask) << variable

    def _aim(self, at: int) -> None:
        """Brings a term to where it changes its behaviour, or next to that."""
        self._value(at)
        random, (op, operands, _) = self.random, self.terms[at]
        nudge = random.choice((-1, 0, 0, 1))
        if op in ("+", "-"):
            top = 1 << max(0, self.bounds[at][1].bit_length() - 1)
            self._push(at, random.choice((top, top, 0)) + nudge)
        elif op in ("%", "//"):
            self._push(operands[0], self.values[operands[1]] * random.choice((1, 1, 1, 2)) + nudge)
        else:
            side = random.choice([n for n in (0, 1) if operands[n] in self.movable])
            self._push(operands[side], self.values[operands[1 - side]] + nudge)

    def _push(self, at: int, wanted: int) -> None:
        """Changes one word so that the term is likelier to have this value."""
        while at in self.movable and at not in self.runs:
            op, operands, _ = self.terms[at]
            sides = [n for n, each in enumerate(operands) if each in self.movable]
            if op in ("and", "or"):
                sides = [
                    n for n in sides if bool(self.values[operands[n]]) != bool(wanted)
                ] or sides
            side = self.random.choice(sides)
            at, wanted = operands[side], self._inverse(self.terms[at], side, wanted)
        if at in self.runs:
            self._assign(at, wanted)

    def _inverse(self, term: Term, side: int, wanted: int) -> int:
        """A value of one operand that gives the term this value, or else a random one."""
        random, (op, operands, data) = self.random, term
        own, other = self.values[operands[side]], self.values[operands[side - 1]]
        low, high = self.ranges.get(operands[side], self.bounds[operands[side]])
        if op in COMPARISONS:
            op = MIRRORED[op] if side else op
            op = op if wanted else _NEGATED[op]
            if op in ("==", "<", "<="):
                high = min(high, other - (op == "<"))
            if op in ("==", ">", ">="):
                low = max(low, other + (op == ">"))
            return random.randint(low, high) if low <= high else other
        match op, side:
            case "and" | "or" | "min" | "max" | "abs" | "signed", _:
                return wanted
            case "not", _:
                return int(not wanted)
            case "if", _:
                return wanted if side else int(not own)
            case "+", _:
                return wanted - other
            case "-", _:
                return other - wanted if side else other + wanted
            case "neg" | "~", _:
                return meaning(term)(wanted)
            case "^", _:
                return wanted ^ other
            case "&", _:
                return own & ~other | wanted & other
            case "|", _:
                return own & other | wanted & ~other
            case "*", _ if other:
                return wanted // other
            case "%", 0 if other > 0:
                value = own - own % other + wanted
                return value - other if value > high else value
            case "//", 0 if other > 0:
                return wanted * other + own % other
            case ">>", 0 if 0 <= other <= high.bit_length():
                return wanted << other | own % (1 << other)
            case "<<", 0 if other >= 0:
                return wanted >> other
            case "bit", 0 if 0 <= other <= high.bit_length():
                return own & ~(1 << other) | (wanted & 1) << other
            case "popcount", _ if 0 <= wanted <= high.bit_length():
                return sum(1 << at for at in random.sample(range(high.bit_length()), wanted))
            case "table", _ if wanted in data:
                return int(data.index(wanted))
        return random.randint(low, high)


def _runs(leaf: Term, sources: Sequence[int]) -> list[tuple[int, int, int]]:
    """A word's stretches of consecutive variables: the first variable, its place, and a mask."""
    runs: list[tuple[int, int, int]] = []
    for place, at in enumerate(leaf.data):
        variable = at if leaf.op == "inputs" else sources[at] if at < len(sources) else -1
        if variable < 0:
            continue
        first, start, mask = runs[-1] if runs else (-1, 0, 0)
        if runs and variable - first == place - start == mask.bit_length():
            runs[-1] = (first, start, 2 * mask + 1)
        else:
            runs.append((variable, place, 1))
    return runs
