"""Arithmetic from kickmix's builder, with its contract on top.

`python -m benchmarks.kickmix_designs FOLDER NAME...` writes NAME.kmx. A name is a design and a
width, such as `halving-64`. `-flat` drops the tags, `-tight` leaves the adders few ancillas, and
`-rare` adds a fault on one input in 2^48.
"""

from __future__ import annotations

import random
import sys
from collections.abc import Callable
from pathlib import Path

import kickmix

PRIMES = {
    8: 241,
    12: 4093,
    16: 65519,
    32: 2**31 + 11,
    64: 2**64 - 59,
    128: 2**127 + 2**64 + 2**32 + 2**16 + 2**12 + 2**6 + 2**4 + 2**3 + 1,
    256: 2**256 - 2**32 - 977,
}
"""Only `inverse` needs a prime. For the others, odd is enough."""


class Design:
    """Each method that returns annotations is a design."""

    def __init__(self, width: int, flags: list[str], modulus: int | None = None) -> None:
        self.b, self.n, self.p = kickmix.CircuitBuilder(), width, modulus or PRIMES.get(width, 0)
        self.flags, self.random = flags, random.Random(width)
        self.x = self.b.create_quantum_register(width, "x")

    def register(self, name: str, width: int = 0):
        made = self.b.create_quantum_register(width or self.n, name)
        if "tight" in self.flags and name == "z":
            self.b.set_max_qubits(self.b.num_allocated_qubits + self.n + 4)
        return made

    def slip(self, word, target) -> None:
        if "rare" in self.flags:
            value = self.random.getrandbits(min(self.n - 1, 48))
            self.b.flip_if_equal(word[:48], value, target=target)

    def add_mod(self, x, z, control=True) -> None:
        """`x` is a register or a number."""
        b = self.b
        with b.mark("add_mod"):
            top = b.alloc_qubits(1)
            wide = kickmix.array([*z, *top])
            self.add_shorter(x, wide, control)
            b.isub(self.p, target=wide)
            b.iadd(self.p, target=z, control=top[0])
            b.flip_if_less_than(z, x, target=top[0], control=control)
            b.x(top[0])
            b.free(top)

    def add_shorter(self, x, target, control, add=None) -> None:
        add = add or self.b.iadd
        if isinstance(x, int):
            add(x, target=target, control=control)
            return
        zeros = self.b.alloc_qubits(len(target) - len(x))
        add(kickmix.array([*x, *zeros]), target=target, control=control)
        self.b.free(zeros)

    def double_mod(self, z) -> None:
        b = self.b
        with b.mark("double_mod"):
            top = b.alloc_qubits(1)
            wide = kickmix.array([*z, *top])
            b.left_rotate(wide, 1)
            b.isub(self.p, target=wide)
            b.iadd(self.p, target=z, control=top[0])
            b.cx(z[0], top[0])
            b.x(top[0])
            b.free(top)

    def halve_mod(self, z) -> None:
        b = self.b
        with b.mark("halve_mod"):
            top = b.alloc_qubits(1)
            wide = kickmix.array([*z, *top])
            b.x(top[0])
            b.cx(z[0], top[0])
            b.isub(self.p, target=z, control=top[0])
            b.iadd(self.p, target=wide)
            b.right_rotate(wide, 1)
            b.free(top)

    def copy(self, word, target) -> None:
        for own, other in zip(word, target, strict=True):
            self.b.cx(own, other)

    def multiply(self, x, y, z) -> None:
        for at in reversed(range(self.n)):
            self.double_mod(z)
            self.add_mod(x, z, y[at])
            if at == self.n // 2:
                self.slip(z if "inner" in self.flags else x, y[at])

    def product(self, value: str = "x * y") -> list[str]:
        return ["@requires x < p and y < p and z == 0", f"@ensures z == {value} % p", "@clean x y"]

    def horner(self) -> list[str]:
        self.multiply(self.x, self.register("y"), self.register("z"))
        return self.product()

    def rising(self) -> list[str]:
        """From the lowest bit, with x doubled in place and halved back."""
        y, z = self.register("y"), self.register("z")
        for bit in y:
            self.add_mod(self.x, z, bit)
            self.double_mod(self.x)
        for _ in y:
            self.halve_mod(self.x)
        return self.product()

    def halving(self) -> list[str]:
        y, z = self.register("y"), self.register("z")
        for bit in y:
            self.add_mod(self.x, z, bit)
            self.halve_mod(z)
        return self.product(f"x * y * pow(2, -{self.n}, p)")

    def montgomery(self) -> list[str]:
        """Without a reduction in the loop. The quotient and the last comparison stay in `m`."""
        b, n = self.b, self.n
        y, m, z = self.register("y"), self.register("m", n + 1), self.register("z", n + 2)
        for bit, quotient in zip(y, m, strict=False):
            self.add_shorter(self.x, z, bit)
            b.cx(z[0], quotient)
            b.iadd(self.p, target=z, control=quotient)
            b.right_rotate(z, 1)
        self.reduce(z, m[n])
        return [*self.product(f"x * y * pow(2, -{n}, p)"), "@requires m == 0"]

    def bennett(self) -> list[str]:
        """Montgomery's on ancillas, which are copied out and then uncomputed."""
        b, n = self.b, self.n
        y, z = self.register("y"), self.register("z")
        w, m = b.alloc_qubits(n + 2), b.alloc_qubits(n + 1)
        for bit, quotient in zip(y, m, strict=False):
            self.add_shorter(self.x, w, bit)
            b.cx(w[0], quotient)
            b.iadd(self.p, target=w, control=quotient)
            b.right_rotate(w, 1)
        self.reduce(w, m[n])
        self.copy(w[:n], z)
        self.unreduce(w, m[n])
        for at in reversed(range(n)):
            b.left_rotate(w, 1)
            b.isub(self.p, target=w, control=m[at])
            b.cx(w[0], m[at])
            self.add_shorter(self.x, w, y[at], b.isub)
        return self.product(f"x * y * pow(2, -{n}, p)")

    def reduce(self, word, flag) -> None:
        """From below 2p."""
        self.b.isub(self.p, target=word)
        self.b.cx(word[len(word) - 1], flag)
        self.b.iadd(self.p, target=word, control=flag)

    def unreduce(self, word, flag) -> None:
        self.b.isub(self.p, target=word, control=flag)
        self.b.cx(word[len(word) - 1], flag)
        self.b.iadd(self.p, target=word)

    def dividing(self) -> list[str]:
        """The whole product on ancillas, and then long division. Both are uncomputed."""
        b, n = self.b, self.n
        y, z = self.register("y"), self.register("z")
        w, m = b.alloc_qubits(2 * n), b.alloc_qubits(n)
        windows = [w[at : at + n + 1] for at in range(n)]
        for at in range(n):
            self.add_shorter(self.x, windows[at], y[at])
        for at in reversed(range(n)):
            self.reduce(windows[at], m[at])
        self.copy(w[:n], z)
        for at in range(n):
            self.unreduce(windows[at], m[at])
        for at in reversed(range(n)):
            self.add_shorter(self.x, windows[at], y[at], b.isub)
        return self.product()

    def accumulating(self) -> list[str]:
        """`rising`, onto whatever z holds."""
        self.rising()
        return ["@requires x < p and z < p", "@ensures z == (old(z) + x * y) % p", "@clean x y"]

    def square(self) -> list[str]:
        z, copy = self.register("z"), self.b.alloc_qubits(1)
        for at in reversed(range(self.n)):
            self.double_mod(z)
            self.b.cx(self.x[at], copy[0])
            self.add_mod(self.x, z, copy[0])
            self.b.cx(self.x[at], copy[0])
        return ["@requires x < p and z == 0", "@ensures z == x * x % p", "@clean x"]

    def scaled(self, factor: int, x, z) -> None:
        for at, bit in enumerate(x):
            self.add_mod((factor << at) % self.p, z, bit)

    def shor(self) -> list[str]:
        factor = self.random.randrange(self.p)
        self.scaled(factor, self.x, self.register("z"))
        return ["@requires z < p", f"@ensures z == (old(z) + {factor} * x) % p", "@clean x"]

    def inplace(self) -> list[str]:
        """Shor's multiplication of x itself, by way of ancillas."""
        z, factor = self.b.alloc_qubits(self.n), 2 ** (3 * self.n // 2 + 1) % self.p
        self.scaled(factor, self.x, z)
        for own, other in zip(self.x, z, strict=True):
            self.b.swap(own, other)
        self.scaled(-pow(factor, -1, self.p), self.x, z)
        return ["@requires x < p", f"@ensures x == old(x) * {factor} % p"]

    def formula(self) -> list[str]:
        """The new x of a sum of two points, from the slope y, and the new y before its offset."""
        y, z, w = self.register("y"), self.register("z"), self.register("w")
        copy, other = self.b.alloc_qubits(self.n), self.random.randrange(self.p)
        self.copy(y, copy)
        self.multiply(y, copy, z)
        self.copy(y, copy)
        self.add_mod(self.x, z)
        self.add_mod(other, z)
        self.multiply(z, y, w)
        return [
            "@requires x < p and y < p and z == 0 and w == 0",
            f"@ensures z == (y * y + x + {other}) % p and w == y * (y * y + x + {other}) % p",
            "@clean x y",
        ]

    def sub_mod(self, x, z) -> None:
        b = self.b
        with b.mark("sub_mod"):
            top = b.alloc_qubits(1)
            wide = kickmix.array([*z, *top])
            b.x(top[0])
            b.flip_if_less_than(z, x, target=top[0])
            b.isub(self.p, target=z, control=top[0])
            b.iadd(self.p, target=wide)
            self.add_shorter(x, wide, True, b.isub)
            b.free(top)

    def times(self, first, second, name: str):
        """Into a new register. The factors may be one."""
        target, copy = self.register(name), self.b.alloc_qubits(self.n)
        self.copy(second, copy)
        self.multiply(first, copy, target)
        self.copy(second, copy)
        self.b.free(copy)
        return target

    def point(self) -> list[str]:
        """Adds the affine point (u, v) to the Jacobian (x, y, z), in 11 multiplications."""
        x, (y, z, u, v), times = self.x, map(self.register, "yzuv"), self.times
        zz = times(z, z, "zz")
        h, r = times(u, zz, "h"), times(v, times(z, zz, "zzz"), "s")
        self.sub_mod(x, h), self.sub_mod(y, r)
        hh = times(h, h, "hh")
        hhh, w, sum_x = times(h, hh, "hhh"), times(x, hh, "w"), times(r, r, "sum_x")
        for each in (hhh, w, w):
            self.sub_mod(each, sum_x)
        self.sub_mod(sum_x, w)
        self.sub_mod(times(y, hhh, "t"), times(r, w, "sum_y"))
        times(z, h, "sum_z")
        results = ("zz", "zzz", "h", "s", "hh", "hhh", "w", "t", "sum_x", "sum_y", "sum_z")
        dx, dy = "(u * z**2 - x)", "(v * z**3 - y)"
        new_x = f"({dy}**2 - {dx}**3 - 2 * x * {dx}**2)"
        return [
            *(f"@requires {name} < p" for name in "xyzuv"),
            *(f"@requires {name} == 0" for name in results),
            f"@ensures sum_x == {new_x} % p",
            f"@ensures sum_y == ({dy} * (x * {dx}**2 - {new_x}) - y * {dx}**3) % p",
            f"@ensures sum_z == z * {dx} % p",
            "@clean x y z u v",
        ]

    def controlled(self) -> list[str]:
        """Each control is an AND, which a measurement clears."""
        y, z, on = self.register("y"), self.register("z"), self.register("on", 1)
        for bit in reversed(list(y)):
            self.double_mod(z)
            both = self.b.alloc_qubits(1)
            self.b.init_and(on[0], bit, both[0])
            self.add_mod(self.x, z, both[0])
            self.b.del_and(on[0], bit, both[0])
            self.b.free(both)
        return [*self.product("(x * y if on else 0)"), "@clean on"]

    def windowed(self) -> list[str]:
        """Multiplies by a constant, with a table for each four bits of x."""
        z, factor = self.register("z"), self.random.randrange(self.p)
        for at in range(0, self.n, 4):
            table = [(factor * digit << at) % self.p for digit in range(16)]
            entry = self.b.alloc_qubits(self.n)
            self.b.init_lookup(table=table, address=self.x[at : at + 4], target=entry)
            self.add_mod(entry, z)
            self.b.del_lookup(table=table, address=self.x[at : at + 4], target=entry)
            self.b.free(entry)
        return ["@requires z == 0", f"@ensures z == {factor} * x % p", "@clean x"]

    def classical(self) -> list[str]:
        """One factor is in classical bits."""
        y, z = self.b.create_classical_register(self.n, "y"), self.register("z")
        for bit in reversed(list(self.x)):
            self.double_mod(z)
            operand = self.b.alloc_qubits(self.n)
            self.copy(y, operand)
            self.add_mod(operand, z, bit)
            self.copy(y, operand)
            self.b.free(operand)
        return self.product()

    def inverse(self) -> list[str]:
        """x^(p - 2) for a prime p, by squaring and multiplying. The powers stay in registers."""
        power, notes = self.x, []
        steps = [square for bit in bin(self.p - 2)[3:] for square in (True, False)[: 1 + int(bit)]]
        for at, square in enumerate(steps):
            name = "y" if at == len(steps) - 1 else f"power{at}_"
            power = self.times(power, power if square else self.x, name)
            notes.append(f"@requires {name} == 0")
        return [*notes, "@requires 0 < x < p", "@ensures x * y % p == 1", "@clean x"]

    def schoolbook(self) -> list[str]:
        y, z = self.register("y"), self.register("z", 2 * self.n)
        for at, bit in enumerate(y):
            self.add_shorter(self.x, z[at : at + self.n + 1], bit)
        return ["@requires z == 0", "@ensures z == x * y", "@clean x y"]

    def modadd(self) -> list[str]:
        self.add_mod(self.x, z := self.register("z"))
        self.slip(self.x, z[0])
        return ["@requires x < p and z < p", "@ensures z == (old(z) + x) % p", "@clean x"]


def write(folder: Path, name: str, modulus: int | None = None) -> Path:
    kind, width, *flags = name.split("-")
    design, path = Design(int(width), flags, modulus), folder / f"{name}.kmx"
    build: Callable[[], list[str]] = getattr(design, kind)
    notes = [f"@let p = {design.p}", *build()]
    design.b.finish_circuit().to_file(bare := path.with_suffix(".rows"), format="kmx")
    with bare.open() as rows, path.open("w") as file:
        file.writelines(f"# {note}\n" for note in notes)
        file.writelines(row for row in rows if "flat" not in flags or "INFO_TAG" not in row)
    bare.unlink()
    return path


if __name__ == "__main__":
    for each in sys.argv[2:]:
        write(Path(sys.argv[1]), each)
