"""The gates of `stdgates.inc` and `qelib1.inc`, with the matrices that Qiskit gives them."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from revcheck.formats.angles import Angle, as_float, is_symbolic, reduced
from revcheck.model.gates import Gate, gate
from revcheck.model.kinds import ROTATION_KINDS

_ONE, _HALF, _QUARTER = Fraction(1), Fraction(1, 2), Fraction(1, 4)


class Standard(NamedTuple):
    angles: int
    width: int
    body: Callable[..., list[Gate]]
    """Takes the angles. The gates are on lines from 0, and do not include `controls`."""
    controls: int | None = 0
    """How many operands come first, as controls; None for any number."""
    disputed: Callable[..., Angle] | None = None
    """Takes the angles, and gives the phase that OpenQASM 3's matrix has over Qiskit's."""


def _one(kind: str, angle: Angle = 0, line: int = 0) -> Gate:
    return Gate(kind, (), (line,), angle)


def _cnot(control: int, target: int) -> Gate:
    return Gate("x", (control,), (target,))


def _phase(angle: Angle) -> list[Gate]:
    return [_one("phase", angle)] if is_symbolic(angle) or angle % 2 else []


def global_phase(angle: Angle) -> list[Gate]:
    """Two rotations of any one line that leave only a phase, which a control makes relative."""
    return [_one("rz", -2 * angle), _one("phase", 2 * angle)] if _phase(angle) else []


def _u(theta: Angle, phi: Angle, lam: Angle) -> list[Gate]:
    # A float is none of these values, and comparing it with a fraction is slow.
    if theta == 0:
        return _phase(phi + lam)
    if not isinstance(phi, float) and phi in (_HALF, -_HALF) and lam == -phi:
        return [_one("rx", theta if phi < 0 else -theta)]
    if not isinstance(theta, float) and theta in (_HALF, 1):
        return [*_phase(lam + 1), _one("x" if theta == 1 else "h"), *_phase(phi)]
    return [*_phase(lam), _one("ry", theta), *_phase(phi)]


def _pair_rotation(axes: str) -> Standard:
    def body(angle: Angle) -> list[Gate]:
        turns = {"x": _one("h"), "y": _one("rx", _HALF)}
        into = [turns[axis].moved([line]) for line, axis in enumerate(axes) if axis != "z"]
        core = [_cnot(0, 1), _one("rz", angle, 1), _cnot(0, 1)]
        return [*into, *core, *(each.inverse() for each in into)]

    return Standard(1, 2, body)


def _spelled(width: int, text: str) -> Standard:
    """On the last line: `H`, `T`, `t` for T's inverse, and a digit for a CNOT from that line."""
    last = width - 1
    named = {"H": _one("h"), "T": _one("phase", _QUARTER), "t": _one("phase", -_QUARTER)}
    gates = [named[c].moved([last]) if c in named else _cnot(int(c), last) for c in text]
    return _fixed(width, *gates)


def _fixed(width: int, *gates: Gate) -> Standard:
    return Standard(0, width, lambda: list(gates))


def _rotation(kind: str) -> Standard:
    return Standard(1, 1, lambda angle: [_one(kind, angle)])


_SWAP = gate("swap", (), (0, 1))
_S0, _S1 = _one("phase", _HALF), _one("phase", _HALF, 1)
_ECHO = (_cnot(0, 1), _one("rz", _HALF, 1), _cnot(0, 1))
_PLAIN = {
    **{kind: _fixed(1, _one(kind)) for kind in "xyh"},
    **{kind: _rotation(kind) for kind in ("rx", "ry", "rz")},
    **dict.fromkeys(("p", "phase", "u1"), _rotation("phase")),
    "u": Standard(3, 1, _u),
    "u3": Standard(3, 1, _u, disputed=lambda _, phi, lam: -(phi + lam) / 2),
    "u2": Standard(2, 1, lambda *angles: _u(_HALF, *angles), disputed=lambda a, b: -(a + b) / 2),
    "r": Standard(2, 1, lambda theta, phi: _u(theta, phi - _HALF, _HALF - phi)),
    "z": _fixed(1, _one("phase", _ONE)),
    "s": _fixed(1, _S0),
    "sdg": _fixed(1, _S0.inverse()),
    "t": _fixed(1, _one("phase", _QUARTER)),
    "tdg": _fixed(1, _one("phase", -_QUARTER)),
    "sx": _fixed(1, _one("v")),
    "sxdg": _fixed(1, _one("v+")),
    "swap": _fixed(2, _SWAP),
}
STANDARD = {
    **_PLAIN,
    **{"c" + name: plain._replace(controls=1, disputed=None) for name, plain in _PLAIN.items()},
    "U": Standard(3, 1, _u, disputed=lambda theta, *_: theta / 2),
    **{f"c{count}x": _PLAIN["x"]._replace(controls=count) for count in (3, 4)},
    **{f"r{axes}": _pair_rotation(axes) for axes in ("xx", "yy", "zz", "zx")},
    **dict.fromkeys(("mcx", "mcx_gray"), _PLAIN["x"]._replace(controls=None)),
    **dict.fromkeys(("mcphase", "mcp", "mcu1"), _PLAIN["p"]._replace(controls=None)),
    "CX": _PLAIN["x"]._replace(controls=1),
    # MQT spells each control as a c.
    **{"c" * n + name: _PLAIN[name]._replace(controls=n) for name in "xzp" for n in range(2, 33)},
    "c3sqrtx": _PLAIN["sx"]._replace(controls=3),
    "cu": Standard(4, 1, lambda a, b, c, phase: [*_u(a, b, c), *global_phase(phase)], 1),
    "id": _fixed(1),
    "u0": Standard(1, 1, lambda _: []),
    "iswap": _fixed(2, _S0, _S1, Gate("phase", (0,), (1,), _ONE), _SWAP),
    "ecr": _fixed(2, _one("h", 0, 1), *_ECHO, _one("h", 0, 1), _one("x")),
    "dcx": _fixed(2, _cnot(0, 1), _cnot(1, 0)),
    "rccx": _spelled(3, "HT1t0T1tH"),
    "rc3x": _spelled(4, "HT2tH0T1t0T1tHT2tH"),
}


def root(whole: Gate, exponent: Fraction, is_exact: bool = True) -> list[Gate] | None:
    """A gate's principal power, for the gates whose powers are rotations."""
    kind, controls, targets, angle = whole
    if is_symbolic(angle):
        return None

    def scaled(angle: Angle) -> Angle:
        product = reduced(Fraction(angle) * exponent)
        return product if is_exact and not isinstance(whole.angle, float) else as_float(product)

    if kind == "phase":
        return [whole._replace(angle=scaled(1 - (1 - Fraction(angle)) % 2))]
    if kind in ROTATION_KINDS and -2 < angle < 2:
        return [whole._replace(angle=scaled(angle))]
    turns = {"x": _ONE, "v": _HALF, "v+": -_HALF}.get(kind)
    if turns is None:
        return None
    if abs(scaled(turns)) == _HALF:
        return [whole._replace(kind="v" if scaled(turns) > 0 else "v+")]
    hadamard = Gate("h", (), targets)
    return [hadamard, Gate("phase", controls, targets, scaled(turns)), hadamard]
