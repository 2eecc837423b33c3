"""A path sum whose phases are a Clifford part and angles on parities: the ZX-calculus, as algebra.

The Clifford part is a quadratic form in quarter turns. A direction among the summed variables that
no parity notices can be summed out, which is local complementation and pivoting. Parities that
become equal merge, and the merged angle may be Clifford, so the two steps take turns. Only the rest
is multiplied out, so this wins on circuits that an optimiser has rebuilt from their ZX-diagram.

A form is an integer: bit 0 is the constant 1, and bit `v + 1` is variable `v`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from revcheck.base.bits import set_bits, transposed
from revcheck.base.budget import Allowance, Spent
from revcheck.engines.quantum.miter import QuantumMiter
from revcheck.engines.quantum.operations import HADAMARD, NOT
from revcheck.engines.quantum.pathsum import EMPTY, PathSum

FINER_BITS = 7
"""A phase on `k` wires is 2^k - 1 parities, whose angles need `k - 1` more bits."""


def by_parities(miter: QuantumMiter, allowance: Allowance, values: Sequence[int] | None) -> PathSum:
    """What is left of ⟨x|miter|x⟩, on a dial that is `FINER_BITS` finer. Raises `Spent`."""
    total = _Sum(miter, allowance)
    starts = [0 if s < 0 else 2 << s if values is None else values[s] for s in miter.sources]
    wires = list(starts)
    for kind, controls, target, angle, _ in miter.ops:
        forms = [wires[c] if c >= 0 else wires[~c] ^ 1 for c in controls]
        if kind == HADAMARD:
            wires[target] = total.hadamard(wires[target])
        elif kind != NOT:
            total.add_product(angle << FINER_BITS, forms)
        elif len(forms) < 2:
            wires[target] ^= forms[0] if forms else 1
        else:
            path = total.hadamard(wires[target])
            total.add_product(total.dial.pi, [*forms, path])
            wires[target] = total.hadamard(path)
    for first, last in zip(starts, wires, strict=True):
        if first != last:
            total.hadamard(first ^ last)
            total.roots += 1
    return total.reduced()


class _Sum:
    def __init__(self, miter: QuantumMiter, allowance: Allowance) -> None:
        self.dial, self._allowance = miter.dial.finer(FINER_BITS), allowance
        self.roots = self._phase = self._summed = 0
        self._quarters = [0] * (1 + len(miter.sources))
        self._edges = [0] * (1 + len(miter.sources))
        """A half turn where both ends are set."""
        self._parities: dict[int, int] = defaultdict(int)
        self._columns: list[int] = []
        """While variables are summed out: for each, the parities that have it."""
        self._vanishes: int | None = None

    def hadamard(self, form: int) -> int:
        path = 1 << len(self._edges)
        self._quarters.append(0)
        self._edges.append(0)
        self._summed |= path
        self._add_sign(form, path)
        self.roots += 1
        return path

    def add_product(self, angle: int, forms: list[int]) -> None:
        """Adds the angle where all the forms are 1."""
        pi, forms = self.dial.pi, [form for form in forms if form != 1]
        if 0 in forms:
            return
        if len(forms) > FINER_BITS + 1:
            raise Spent
        if not forms:
            self._phase += angle
        elif len(forms) == 2 and angle == pi:
            self._add_sign(*forms)
        else:
            terms = [(0, -(angle - 2 * pi * (angle > pi)) >> len(forms) - 1)]
            for form in forms:
                terms += [(parity ^ form, -share) for parity, share in terms]
            for parity, share in terms[1:]:
                self._add_parity(share, parity)

    def _add_parity(self, angle: int, form: int) -> None:
        if form & 1:
            self._phase += angle
            angle, form = -angle, form ^ 1
        self._allowance.spend(1)
        if form:
            self._parities[form] += angle

    def _add_quarters(self, count: int, form: int) -> None:
        if form & 1:
            self._phase += count * (self.dial.pi // 2)
            count, form = -count, form ^ 1
        self._allowance.spend(form.bit_count() // 2)
        for bit in set_bits(form) if count % 4 else ():
            self._quarters[bit] += count
            if count % 2:
                self._edges[bit] ^= form ^ 1 << bit

    def _add_sign(self, first: int, second: int) -> None:
        """Adds a half turn where both forms are 1."""
        if first & 1:
            self._add_quarters(2, second)
        if second & 1:
            self._add_quarters(2, first & ~1)
        first, second = first & ~1, second & ~1
        self._allowance.spend((first.bit_count() + second.bit_count()) // 3)
        for one, other in ((first, second), (second, first)):
            for bit in set_bits(one):
                self._edges[bit] ^= other
        self._add_quarters(2, first & second)

    def _take(self, bit: int) -> tuple[int, int]:
        """Removes a variable from the Clifford part, and returns its quarters and its edges."""
        quarters, edges = self._quarters[bit] % 4, self._edges[bit]
        self._quarters[bit] = self._edges[bit] = 0
        for other in set_bits(edges):
            self._edges[other] ^= 1 << bit
        return quarters, edges

    def reduced(self) -> PathSum:
        before = None
        while self._vanishes is None:
            self._absorb_cliffords()
            if before == (size := (len(self._parities), self._summed)):
                break
            before, angles, width = size, list(self._parities.values()), len(self._edges)
            self._allowance.spend(len(angles) * width // 80 + width)
            self._columns = transposed(list(self._parities), width)
            for bit in self._unnoticed():
                if self._summed >> bit & 1 and self._vanishes is None:
                    self._sum_out(bit)
            self._parities.clear()
            for form, angle in zip(transposed(self._columns, len(angles)), angles, strict=True):
                self._add_parity(angle, form)
        return self._multiplied_out()

    def _absorb_cliffords(self) -> None:
        quarter = self.dial.pi // 2
        for form, angle in list(self._parities.items()):
            count, rest = divmod(self.dial.settle(angle), quarter)
            if not rest:
                del self._parities[form]
                self._add_quarters(count, form)

    def _unnoticed(self) -> list[int]:
        """Changes variables until as many as possible are in no parity, and returns those."""
        columns, found = self._columns, []
        basis: dict[int, tuple[int, int]] = {}
        for bit in sorted(set_bits(self._summed), key=lambda bit: (columns[bit].bit_count(), -bit)):
            column, direction = columns[bit], 1 << bit
            while column and (known := basis.get(column.bit_length())):
                column, direction = column ^ known[0], direction ^ known[1]
            self._allowance.spend(1 + direction.bit_count() // 3)
            if column:
                basis[column.bit_length()] = (column, direction)
                continue
            quarters = edges = 0
            for other in set_bits(direction):
                quarters += self._quarters[other] + (self._edges[other] & direction).bit_count()
                edges ^= self._edges[other] | self._quarters[other] % 2 << other
            self._take(bit)
            self._quarters[bit], columns[bit] = quarters, 0
            self._add_sign(1 << bit, edges & ~(1 << bit))
            found.append(bit)
        return found

    def _sum_out(self, bit: int) -> None:
        quarters, edges = self._take(bit)
        self._summed ^= 1 << bit
        if quarters % 2:
            self.roots -= 1
            self._phase += (2 - quarters) * (self.dial.pi // 4)
            self._add_quarters(quarters - 2, edges)
            return
        self.roots -= 2
        zero = edges | quarters // 2
        if not zero & self._summed:
            if zero:
                self._vanishes = zero & -zero
            return
        solved = min(
            set_bits(zero & self._summed)[::-1], key=lambda bit: self._columns[bit].bit_count()
        )
        value, column = zero ^ 1 << solved, self._columns[solved]
        quarters, edges = self._take(solved)
        self._summed ^= 1 << solved
        self._add_quarters(quarters, value)
        self._add_sign(value, edges)
        for other in set_bits(zero) if column else ():
            self._columns[other] ^= column

    def _multiplied_out(self) -> PathSum:
        def variables(form: int) -> list[frozenset[int]]:
            return [frozenset((bit - 1,)) for bit in set_bits(form & ~1)[::-1]]

        total, pi = PathSum(self.dial, self._allowance), self.dial.pi
        if self._vanishes is not None:
            total.vanishes = EMPTY.union(*variables(self._vanishes))
            return total
        total.roots = self.roots
        total.add(self._phase, [EMPTY])
        for bit in set_bits(self._summed):
            total.sum_over(bit - 1)
        for bit, edges in enumerate(self._edges[1:], 1):
            total.add(self._quarters[bit] * (pi // 2), variables(1 << bit))
            total.add(pi, variables(edges >> bit << bit), frozenset((bit - 1,)))
        for form, angle in self._parities.items():
            total.add(angle, variables(form))
        return total
