"""The table of kickmix's instructions, and one instruction as both readers give it."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

MAGIC = bytes.fromhex("d750c7d5c329d326e3cc9f6834f2b8bf")
"""How a binary file begins."""
MAX_ID = 2**29
HALF_TURN = 2**127
"""Kickmix keeps an angle as a whole number of these parts of π."""


class Operation(NamedTuple):
    operands: str
    """A letter for each: `q`ubit, `b`it, `r`egister, `m`ember (qubit or bit), `e`xponent."""
    opcode: int | None
    """In the binary format, without the mark of a condition."""
    kind: str
    """Of its gate. The operands that this kind does not take as targets are controls."""
    meaning: str


OPERATIONS = {
    "X": Operation("q", 0x11, "x", "NOT: flips its qubit."),
    "CX": Operation("qq", 0x21, "x", "CNOT: flips the second qubit if the first is 1."),
    "CCX": Operation("qqq", 0x31, "x", "Toffoli: flips the last qubit if the other two are 1."),
    "SWAP": Operation("qq", 0x22, "swap", "Exchanges two qubits."),
    "CSWAP": Operation("qqq", 0x32, "swap", "Exchanges the last two qubits if the first is 1."),
    "NEG": Operation("", 0x00, "phase", "Negates the sign."),
    "Z": Operation("q", 0x10, "phase", "Negates the sign if its qubit is 1."),
    "CZ": Operation("qq", 0x20, "phase", "Negates the sign if both qubits are 1."),
    "CCZ": Operation("qqq", 0x30, "phase", "Negates the sign if all three qubits are 1."),
    "Z_POW": Operation("qe", 0x13, "phase", "Adds a phase of exponent·π if its qubit is 1."),
    "HMR": Operation(
        "qb",
        0x50,
        "hmr",
        "Measures the qubit in the X basis into the bit, and clears it. "
        "The outcome is random; the sign is negated if both the qubit and the outcome are 1.",
    ),
    "R": Operation(
        "q", 0x12, "reset", "Clears the qubit. If it was 1, the sign is negated half of the time."
    ),
    "BIT_INVERT": Operation("b", 0x42, "x", "Flips a classical bit."),
    "BIT_STORE0": Operation("b", 0x40, "store0", "Sets a classical bit to 0."),
    "BIT_STORE1": Operation("b", 0x41, "store1", "Sets a classical bit to 1."),
    "PUSH_CONDITION": Operation(
        "", 0x01, "", "With `if b`: the rows up to POP_CONDITION act only if the bit is 1 here."
    ),
    "POP_CONDITION": Operation("", 0x01, "", "Ends the last PUSH_CONDITION."),
    "APPEND_TO_REGISTER": Operation(
        "mr", None, "", "Adds a qubit or a bit to a register, as its most significant."
    ),
    "REGISTER": Operation("r", None, "", "Declares a register, and gives it the name in quotes."),
    "INFO_TAG": Operation(
        "", 0x06, "", 'Has no effect. "@enter:name" and "@exit:name" bracket a subroutine.'
    ),
    "DEBUG_PRINT": Operation(
        "", 0x07, "", "Has no effect; kickmix's simulator prints its operands."
    ),
}
PUSH, POP, TAG, PRINT = "PUSH_CONDITION", "POP_CONDITION", "INFO_TAG", "DEBUG_PRINT"
APPEND, REGISTER = "APPEND_TO_REGISTER", "REGISTER"
ENTER, EXIT = "@enter:", "@exit:"

_ESCAPES = {"\\": "\\B", '"': "\\Q", "#": "\\P", "\n": "\\n", "\r": "\\r"}
UNESCAPED = {escape: sign for sign, escape in _ESCAPES.items()}


class Instruction(NamedTuple):
    name: str
    operands: tuple[int, ...] = ()
    """`n` for the qubit `qn`, and `~n` for the bit `bn`."""
    condition: int | None = None
    """A bit, written as among the operands."""
    angle: Fraction | int = 0
    text: str = ""
    register: int = 0


def spelled(operand: int) -> str:
    return f"q{operand}" if operand >= 0 else f"b{~operand}"


def in_quotes(text: str) -> str:
    return '"' + text.translate(str.maketrans(_ESCAPES)) + '"'
