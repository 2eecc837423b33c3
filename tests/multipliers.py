"""Multipliers of several designs on four adders, and their meaning on all inputs at once."""

import random
from itertools import product

from revcheck.model.circuit import Bus, Circuit, Ports
from revcheck.model.gates import gate, toffoli

ADDERS = ("cuccaro", "takahashi", "gidney", "vbe")
DESIGNS = ("horner", "rising", "halving", "square", "shor", "renaming", "schoolbook")
DESIGNS += ("comparing", "negating", "montgomery", "bennett", "dividing", "mirrored", "truncated")
_WORKSPACE = {"montgomery": 1, "bennett": 1, "mirrored": 1, "dividing": 2}


class Multiplier:
    """z starts at 0. `t` holds a loaded operand, `c` the carries, and `bit` an outcome."""

    def __init__(self, design, adder, n, p):
        self.design, self.adder, self.n, self.p, self.gates, self.cuts = design, adder, n, p, [], []
        sizes = {"x": n, "y": n, "z": n * (1 + (design == "schoolbook")), "t": n + 1, "c": n + 1}
        sizes |= {"w": 0, "m": 0}
        if design in _WORKSPACE:
            sizes |= {"t": n + 2, "c": n + 2, "w": max(n + 2, _WORKSPACE[design] * n), "m": n + 1}
        self.names = [f"{stem}{at}" for stem, size in sizes.items() for at in range(size)]
        self.x, self.y, self.z, self.t, self.c, self.w, self.m = (
            [self.names.index(f"{stem}{at}") for at in range(size)] for stem, size in sizes.items()
        )
        self.top, self.copy, self.bit = range(len(self.names), len(self.names) + 3)
        self.names += ["top", "copy", "bit"]
        self.factor, self.garbage = p // 3 + 1, []
        self.claim, self.function = getattr(self, design)()

    def flip(self, target, *controls):
        self.gates.append(toffoli(controls, target))

    def add(self, a, b):
        """b += a, modulo 2^len(b)."""
        n, flip, c = len(b), self.flip, self.c
        if self.adder == "takahashi":
            for i in range(1, n):
                flip(b[i], a[i])
            for i in range(n - 2, 0, -1):
                flip(a[i + 1], a[i])
            for i in range(n - 1):
                flip(a[i + 1], a[i], b[i])
            for i in range(n - 1, 0, -1):
                flip(b[i], a[i]), flip(a[i], a[i - 1], b[i - 1])
            for i in range(1, n - 1):
                flip(a[i + 1], a[i])
            for i in range(n):
                flip(b[i], a[i])
        elif self.adder == "cuccaro":
            carries = [c[0], *a]
            for i in range(n):
                flip(b[i], a[i]), flip(carries[i], a[i]), flip(a[i], carries[i], b[i])
            for i in reversed(range(n)):
                flip(a[i], carries[i], b[i]), flip(carries[i], a[i]), flip(b[i], carries[i])
        elif self.adder == "vbe":
            for i in range(n - 1):
                flip(c[i + 1], a[i], b[i]), flip(b[i], a[i]), flip(c[i + 1], c[i], b[i])
            flip(b[-1], a[-1]), flip(b[-1], c[n - 1])
            for i in reversed(range(n - 1)):
                flip(c[i + 1], c[i], b[i]), flip(b[i], a[i]), flip(c[i + 1], a[i], b[i])
                flip(b[i], a[i]), flip(b[i], c[i])
        else:
            for i in range(n - 1):
                flip(a[i], c[i]), flip(b[i], c[i]), flip(c[i + 1], a[i], b[i]), flip(c[i + 1], c[i])
            flip(b[-1], a[-1]), flip(b[-1], c[n - 1])
            for i in reversed(range(n - 1)):
                flip(c[i + 1], c[i])
                self.gates.append(gate("hmr", (), (c[i + 1], self.bit)))
                self.gates.append(gate("phase", (a[i], self.bit), (b[i],), 1))
                flip(a[i], c[i]), flip(b[i], a[i])

    def add_loaded(self, value, target, *controls, sign=1):
        """`value` is a number or a list of lines."""

        def around():
            for at, line in enumerate(self.t[: len(target)]):
                if isinstance(value, int) and value >> at & 1:
                    self.flip(line, *controls)
                elif not isinstance(value, int) and at < len(value):
                    self.flip(line, value[at], *controls)
            for line in target * (sign < 0):
                self.flip(line)

        around(), self.add(self.t[: len(target)], target), around()

    def add_mod(self, value, z, control):
        wide = [*z, self.top]
        self.add_loaded(value, wide, control), self.add_loaded(self.p, wide, sign=-1)
        self.add_loaded(self.p, z, self.top), self.flip(self.top)
        self.add_loaded(value, wide, control, sign=-1), self.add_loaded(value, z, control)
        self.cuts.append(len(self.gates))

    def reduce(self, wide):
        self.add_loaded(self.p, wide, sign=-1), self.add_loaded(self.p, wide[:-1], wide[-1])
        self.flip(wide[-1], wide[0]), self.flip(wide[-1])
        self.cuts.append(len(self.gates))

    def double_mod(self, z):
        wide = [*z, self.top]
        self.gates += [gate("swap", (), wide[at - 1 : at + 1]) for at in range(len(z), 0, -1)]
        self.reduce(wide)

    def halve_mod(self, z):
        wide = [*z, self.top]
        self.flip(self.top), self.flip(self.top, z[0])
        self.add_loaded(self.p, z, self.top, sign=-1), self.add_loaded(self.p, wide)
        self.gates += [gate("swap", (), wide[at : at + 2]) for at in range(len(z))]
        self.cuts.append(len(self.gates))

    def horner(self):
        for bit in reversed(self.y):
            self.double_mod(self.z), self.add_mod(self.x, self.z, bit)
        return f"x * y % {self.p}", lambda x, y: x * y % self.p

    def rising(self):
        for bit in self.y:
            self.add_mod(self.x, self.z, bit), self.double_mod(self.x)
        for _ in self.y:
            self.halve_mod(self.x)
        return f"x * y % {self.p}", lambda x, y: x * y % self.p

    def halving(self):
        for bit in self.y:
            self.add_mod(self.x, self.z, bit), self.halve_mod(self.z)
        scale = pow(2, -self.n, self.p)
        return f"x * y * {scale} % {self.p}", lambda x, y: x * y * scale % self.p

    def square(self):
        for bit in reversed(self.x):
            self.double_mod(self.z), self.flip(self.copy, bit)
            self.add_mod(self.x, self.z, self.copy), self.flip(self.copy, bit)
        return f"x**2 % {self.p}", lambda x, y: x * x % self.p

    def shor(self):
        for at, bit in enumerate(self.x):
            self.add_mod((self.factor << at) % self.p, self.z, bit)
        return f"x * {self.factor} % {self.p}", lambda x, y: x * self.factor % self.p

    def renaming(self):
        """It doubles by taking another line for the lowest bit, and so ends where it began."""
        z = self.z
        for bit in [None, *reversed(self.y)]:
            self.reduce(wide := [self.top, *z])
            *z, self.top = wide
            if bit is not None:
                self.add_mod(self.x, z, bit)
        return f"x * y % {self.p}", lambda x, y: x * y % self.p

    def schoolbook(self):
        for at, bit in enumerate(self.y):
            self.add_loaded(self.x, self.z[at : at + self.n + 1], bit)
            self.cuts.append(len(self.gates))
        return "x * y", lambda x, y: x * y

    def truncated(self):
        for at, bit in enumerate(self.y):
            self.add_loaded(self.x, self.z[at:], bit)
            self.cuts.append(len(self.gates))
        return f"x * y % {2**self.n}", lambda x, y: x * y % 2**self.n

    def comparing(self):
        """Shor's, with a comparison that chooses which of two constants to add."""
        z, top, wide = self.z, self.top, [*self.z, self.copy]

        def flip_if_less(limit, control):
            self.add_loaded(limit, wide, sign=-1), self.flip(top, self.copy, control)
            self.add_loaded(limit, wide)

        for at, bit in enumerate(self.x):
            value = (self.factor << at) % self.p
            flip_if_less(self.p - value, bit), self.add_loaded(value, z, top), self.flip(top, bit)
            self.add_loaded(self.p - value, z, top, sign=-1), flip_if_less(value, bit)
            self.cuts.append(len(self.gates))
        return f"x * {self.factor} % {self.p}", lambda x, y: x * self.factor % self.p

    def negating(self):
        """Horner's rule, with each addition run backwards."""
        z, wide = self.z, [*self.z, self.top]
        for bit in reversed(self.y):
            self.double_mod(z), self.add_loaded(self.x, z, bit, sign=-1)
            self.add_loaded(self.x, wide, bit), self.flip(self.top)
            self.add_loaded(self.p, z, self.top, sign=-1), self.add_loaded(self.p, wide)
            self.add_loaded(self.x, wide, bit, sign=-1)
            self.cuts.append(len(self.gates))
        return f"(0 - x * y) % {self.p}", lambda x, y: -x * y % self.p

    def add_to(self, value, target, *controls, sign=1):
        """As a step for `copied`: a function of 1, or of -1 to undo it."""
        return lambda way: self.add_loaded(value, target, *controls, sign=sign * way)

    def reversible(self, *gates):
        return lambda way: self.gates.extend(gates[::way])

    def reduction(self, word, flag):
        """From below 2p. `flag` is left with whether that was below p."""
        mark = self.reversible(toffoli((word[-1],), flag))
        return [self.add_to(self.p, word, sign=-1), mark, self.add_to(self.p, word, flag)]

    def montgomery_steps(self):
        w, steps = self.w, []
        shift = self.reversible(*(gate("swap", (), w[at : at + 2]) for at in range(len(w) - 1)))
        for bit, quotient in zip(self.y, self.m, strict=False):
            steps += [self.add_to(self.x, w, bit), self.reversible(toffoli((w[0],), quotient))]
            steps += [self.add_to(self.p, w, quotient), shift]
        return steps + self.reduction(w, self.m[-1])

    def copied(self, steps, undoing, scale=1):
        """Computes `w`, copies it out, and takes the steps back."""
        for step in steps:
            step(1), self.cuts.append(len(self.gates))
        computing = self.gates.copy()
        for own, other in zip(self.z, self.w, strict=False):
            self.flip(own, other)
        self.cuts.append(len(self.gates))
        if undoing == "gates" and self.adder != "gidney":
            self.cuts += [len(self.gates) + len(computing) - at for at in self.cuts[-2::-1]]
            self.gates += computing[::-1]
        elif undoing:
            for step in reversed(steps):
                step(-1), self.cuts.append(len(self.gates))
        else:
            self.garbage = [*self.w, *self.m]
        return f"x * y * {scale} % {self.p}", lambda x, y: x * y * scale % self.p

    def montgomery(self):
        return self.copied(self.montgomery_steps(), None, pow(2, -self.n, self.p))

    def bennett(self):
        return self.copied(self.montgomery_steps(), "steps", pow(2, -self.n, self.p))

    def mirrored(self):
        return self.copied(self.montgomery_steps(), "gates", pow(2, -self.n, self.p))

    def dividing(self):
        """The whole product, and then long division."""
        n, w = self.n, self.w
        steps = [self.add_to(self.x, w[at : at + n + 1], bit) for at, bit in enumerate(self.y)]
        for at in reversed(range(n)):
            steps += self.reduction(w[at : at + n + 1], self.m[at])
        return self.copied(steps, "gates")

    def circuit(self):
        names, free = tuple(self.names), 2 * self.n
        ancillas = tuple(at for at in range(self.z[-1] + 1, self.bit) if at not in self.garbage)
        buses = tuple(Bus(stem, tuple(getattr(self, stem))) for stem in "xyz")
        constants = (None,) * free + (0,) * (len(names) - free)
        garbage = tuple(line > self.z[-1] for line in range(len(names)))
        ports = Ports(names, names, constants, garbage, buses, buses, None, ancillas, (self.bit,))
        return Circuit(names, tuple(self.gates), ports, "multiplier.kmx")

    def contract(self, limit):
        return {
            "requires": f"x < {limit} and y < {limit}",
            "ensures": f"z == {self.claim}",
            "clean": "x y",
        }

    def is_right(self, limit, repeats=24):
        """On every input, each with so many draws of the outcomes."""
        pairs = list(product(range(limit), repeat=2))
        ones, draw = (1 << len(pairs) * repeats) - 1, random.Random(0).getrandbits

        def planes(values, lines):
            rows = ("".join(str(value >> at & 1) for value in values) for at in range(len(lines)))
            return {line: int(row * repeats, 2) for line, row in zip(lines, rows, strict=True)}

        start = planes([x for x, _ in pairs], self.x) | planes([y for _, y in pairs], self.y)
        state, sign = [start.get(line, 0) for line in range(len(self.names))], 0
        for kind, controls, targets, _ in self.gates:
            fires, first = ones, targets[0]
            for control in controls:
                fires &= state[control] if control >= 0 else ~state[~control]
            if kind == "x":
                state[first] ^= fires
            elif kind == "swap":
                state[first], state[targets[1]] = state[targets[1]], state[first]
            elif kind == "phase":
                sign ^= fires & state[first]
            else:
                outcome = draw(len(pairs) * repeats)
                sign, state[first], state[targets[1]] = sign ^ outcome & state[first], 0, outcome
        wanted = start | planes([self.function(x, y) for x, y in pairs], self.z)
        for line in self.garbage:  # It may be anything that does not depend on the outcomes.
            if state[line] >> len(pairs) != state[line] & ones >> len(pairs):
                return False
        lines = (line for line in range(self.bit) if line not in self.garbage)
        return not sign and all(state[line] == wanted.get(line, 0) for line in lines)
