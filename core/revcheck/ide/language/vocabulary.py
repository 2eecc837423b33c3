"""The keywords of each format, with what they mean."""

from __future__ import annotations

ANNOTATIONS = {
    "@reference": "The circuit or table to check against, as a path relative to this file.",
    "@requires": "A condition on the inputs. All other inputs are don't-cares.",
    "@ensures": "A claim on the outputs. A name is an output bus, and old(name) an input bus.",
    "@assert": "A claim that holds at this point among the gates.",
    "@clean": "These lines end as they began.",
}

_HEADER = {
    ".version": "The version of RevLib's format: 1.0 or 2.0.",
    ".numvars": "The number of lines.",
    ".variables": "The names of the lines, from top to bottom. Gates use these.",
    ".inputs": "A label for each line's input. References and contracts go by labels.",
    ".outputs": "A label for each line's output. References and contracts go by labels.",
    ".constants": "For each line: 0 or 1 if it starts as that constant, - if it is a free input.",
    ".garbage": "For each line: 1 if its output is ignored, - if it counts.",
    ".inputbus": "A name for input lines that form a number, least significant first.",
    ".outputbus": "A name for output lines that form a number, least significant first.",
    ".begin": "Ends the header.",
    ".end": "Ends the circuit or table.",
}
_MASLOV = {
    ".v": "The names of all lines.",
    ".i": "The lines that are free inputs. The others are constants.",
    ".o": "The lines whose outputs count. The others are garbage.",
    ".ol": "Labels for the lines of .o.",
    ".c": "The constants, for the lines that are not in .i.",
}
DIRECTIVES = {
    ".real": {
        **_HEADER,
        ".define": "A gate made of other gates: its name, its lines, then gates up to .enddefine.",
        ".enddefine": "Ends a definition.",
        ".module": "A circuit to use as a gate: its name, then a .real file or its own text.",
        ".state": "A name for lines that hold state.",
    },
    ".spec": _HEADER,
    ".pla": {
        ".i": "The number of inputs.",
        ".o": "The number of outputs.",
        ".ilb": "The labels of the inputs.",
        ".ob": "The labels of the outputs.",
        ".p": "The number of rows.",
        ".type": "What rows list: f on-set, d don't-cares, r off-set (default fd); or esop.",
        ".e": "Ends the table.",
    },
    ".tfc": _MASLOV,
    ".qc": _MASLOV,
}

_TOFFOLI = {
    "t1": "NOT: flips its line.",
    "t2": "CNOT: flips the second line if the first is 1.",
    "t3": "Toffoli: flips the last line if the other two are 1.",
    "t4": "Toffoli: flips the last line if the other three are 1.",
    "t5": "Toffoli: flips the last line if the other four are 1.",
    "f2": "SWAP: exchanges two lines.",
    "f3": "Fredkin: exchanges the last two lines if the first is 1.",
}
GATES = {
    ".real": {
        **_TOFFOLI,
        "p": "Peres: 'p a b c' is 't3 a b c', then 't2 a b'.",
        "pi": "Inverse Peres: 'pi a b c' is 't2 a b', then 't3 a b c'.",
        "v": "V: the square root of NOT on the last line, if the others are 1.",
        "v+": "V†: the inverse of V.",
        "h1": "Hadamard.",
        "z1": "Z: a phase of π.",
        "s1": "S: a phase of π/2.",
        "q1:4": "T: a phase of π/4. The number after the colon divides π.",
    },
    ".tfc": _TOFFOLI,
    ".qasm": {
        "x": _TOFFOLI["t1"],
        "cx": _TOFFOLI["t2"],
        "ccx": _TOFFOLI["t3"],
        "swap": _TOFFOLI["f2"],
        "cswap": _TOFFOLI["f3"],
        "h": "Hadamard.",
        "y": "Pauli Y.",
        "z": "A phase of π.",
        "cz": "A phase of π if both lines are 1.",
        "s": "A phase of π/2.",
        "sdg": "A phase of -π/2.",
        "t": "A phase of π/4.",
        "tdg": "A phase of -π/4.",
        "sx": "V: the square root of NOT.",
        "p": "p(angle): a phase.",
        "cp": "cp(angle): a phase if both lines are 1.",
        **{f"r{axis}": f"r{axis}(angle): a rotation about {axis.upper()}." for axis in "xyz"},
        "U": "U(θ, φ, λ): any gate on one line.",
    },
    ".qc": {
        "tof": "Flips the last line if the others are 1.",
        "swap": "Exchanges two lines.",
        "H": "Hadamard.",
        "Z": "A phase of π if all its lines are 1.",
        "S": "A phase of π/2.",
        "S*": "A phase of -π/2.",
        "T": "A phase of π/4.",
        "T*": "A phase of -π/4.",
    },
}
