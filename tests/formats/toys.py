"""Two formats that have nothing but a reader: three lines, and a CNOT for each pair of numbers."""

from dataclasses import replace

from revcheck.formats import Format
from revcheck.model.circuit import plain_circuit
from revcheck.model.gates import toffoli

TEXT = Format(".cnots", "circuit", "tests.formats.toys:from_rows", languages=("cnots",))
BINARY = Format(".cnotb", "circuit", "tests.formats.toys:from_bytes", binary=True)


def from_bytes(data, path):
    gates = [toffoli([a], b) for a, b in zip(data[::2], data[1::2], strict=True)]
    return replace(plain_circuit("abc", gates), path=path)


def from_rows(rows, path):
    data = bytes(int(word) for text in rows for word in text.split())
    return replace(from_bytes(data, path), rows=tuple(at for at, text in enumerate(rows) if text))
