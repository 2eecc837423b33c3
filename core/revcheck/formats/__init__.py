"""The table of formats. Nothing outside this package names an extension or a format's folder.

A format is one entry here and a folder. The entry names its code as `module:name`, so a check
imports only the readers that it uses. A reader never raises on bad input.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from io import BytesIO
from typing import TYPE_CHECKING, Literal

from revcheck.base.lazy import resolve
from revcheck.base.records import NamedTuple
from revcheck.formats.text import decode, opened, read_bytes, read_text, refuse, rows_of, split_rows
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table

if TYPE_CHECKING:
    from revcheck.formats.grammar import Grammar
    from revcheck.formats.writing import TextForm, Writer

Content = Literal["circuit", "table", "netlist"]
Parser = Callable[[Sequence[str]], Circuit | Table]

CONTRACT_EXTENSION = ".contract"


class Format(NamedTuple):
    """All but the first three fields are optional, and each says what happens without it."""

    extension: str
    holds: Content | None
    reader_at: str
    """A function of a file's rows and its path; for a binary format, of its bytes and its path."""
    writer_at: str = ""
    """A `Writer`. Without one, nothing is converted to the format, and repairs edit no text."""
    grammar_at: str = "revcheck.formats.grammar:PLAIN"
    """A `Grammar`. The plain one knows only words and `#` comments."""
    languages: tuple[str, ...] = ()
    """What editors call it, for a buffer whose name has no extension."""
    binary: bool = False
    """Such a file has no rows, and no editor buffer stands for it."""
    text_form_at: str = ""
    """A `TextForm`, for a binary format. Without one, `fix` cannot write its files."""
    comment: str = "#"
    end_row: str = ""
    """The row that ends a body in which each row means the same wherever it stands.

    With it, an edit is parsed by itself (see `reparse`); without it, the file is read whole.
    """
    patcher_at: str = ""
    """In place of `end_row`: a function of a `Revision`, the last circuit and a reader of include
    files, which gives a `Splice` or None. Its circuits have the directive `header`."""
    include: str = ""
    """A regular expression for the words with which a file reads others."""
    includer_at: str = ""
    """With `include`: a class of a path and a function that reads a file, with a `parse(rows)`."""
    statements_at: str = ""
    """Where gates need not have a row each: a function of rows and path that yields `GateSpan`s."""
    bulk_at: str = ""
    """A function of an open text file and its path, which needs less memory than its rows."""
    reread_at: str = ""
    """A function of a large file's last bytes, their circuit and its new bytes. It may fail."""
    bodies_at: str = ""
    """With `statements_at`: a function of rows and their circuit that gives `BodyText`s. Without
    it, no statement of a definition or a loop is repaired."""
    slips_at: str = ""
    """Where rows that are no gates change many: a function like `condition_slips` of kickmix."""
    port_directives: tuple[str, ...] = ()
    """What declares constants, and what garbage, for advice."""
    strict_surplus: bool = False
    """Whether lines that the reference lacks must end at 0, as the format cannot mark garbage."""
    strict_sign: bool = False
    """Whether a sign is a fault even where it is global, or depends on outcomes alone."""
    libraries: tuple[str, ...] = ()
    """Those whose circuits mean what they would in this format: see `object_path`."""
    lowest_first: bool = False
    """Whether its users take the first line as the least significant bit."""

    @property
    def writer(self) -> Writer | None:
        return resolve(self.writer_at) if self.writer_at else None

    @property
    def text_form(self) -> TextForm | None:
        return resolve(self.text_form_at) if self.text_form_at else None

    @property
    def grammar(self) -> Grammar:
        grammar: Grammar = resolve(self.grammar_at)
        return grammar


_TABLE = (
    Format(
        ".real",
        "circuit",
        "revcheck.formats.real.reader:parse",
        "revcheck.formats.real.writer:WRITER",
        "revcheck.formats.real.grammar:REAL",
        languages=("real", "revlib"),
        end_row=".end",
        port_directives=(".constants", ".garbage"),
        include=r"\.module",
        includer_at="revcheck.formats.real.reader:Reader",
    ),
    Format(
        ".tfc",
        "circuit",
        "revcheck.formats.tfc.reader:parse",
        "revcheck.formats.tfc.writer:TFC",
        "revcheck.formats.tfc.grammar:TFC",
        languages=("tfc",),
        end_row="END",
        port_directives=(".i", ".o"),
    ),
    Format(
        ".qc",
        "circuit",
        "revcheck.formats.tfc.reader:parse",
        "revcheck.formats.tfc.writer:QC",
        "revcheck.formats.tfc.grammar:QC",
        languages=("qc",),
        end_row="END",
        port_directives=(".i", ".o"),
    ),
    Format(
        ".qasm",
        "circuit",
        "revcheck.formats.qasm.reader:parse",
        "revcheck.formats.qasm.writer:WRITER",
        "revcheck.formats.qasm.grammar:QASM",
        languages=("openqasm", "qasm"),
        comment="//",
        patcher_at="revcheck.formats.qasm.edits:patch",
        include=r"""include\s*["'](?!(?:stdgates|qelib1)\.inc["'])""",
        includer_at="revcheck.formats.qasm.reader:Reader",
        statements_at="revcheck.formats.qasm.reader:gate_spans",
        libraries=("Qiskit", "Cirq"),
        lowest_first=True,
        bodies_at="revcheck.formats.qasm.bodies:bodies",
        strict_surplus=True,
    ),
    Format(
        ".kmx",
        "circuit",
        "revcheck.formats.kickmix.reader:parse",
        "revcheck.formats.kickmix.writer:WRITER",
        "revcheck.formats.kickmix.grammar:KICKMIX",
        languages=("kickmix", "kmx"),
        slips_at="revcheck.formats.kickmix.slips:condition_slips",
        libraries=("kickmix",),
        lowest_first=True,
        patcher_at="revcheck.formats.kickmix.edits:patch",
        bulk_at="revcheck.formats.kickmix.reader:parse_file",
        reread_at="revcheck.formats.kickmix.rewrites:reread",
        strict_surplus=True,
        strict_sign=True,
    ),
    Format(
        ".kmb",
        "circuit",
        "revcheck.formats.kickmix.binary:parse",
        "revcheck.formats.kickmix.binary_writer:WRITER",
        text_form_at="revcheck.formats.kickmix.binary_writer:TEXT_FORM",
        binary=True,
        strict_surplus=True,
        strict_sign=True,
    ),
    Format(
        ".pla",
        "table",
        "revcheck.formats.pla.reader:parse",
        grammar_at="revcheck.formats.pla.grammar:PLA",
        languages=("pla",),
    ),
    Format(
        ".spec",
        "table",
        "revcheck.formats.spec.reader:parse",
        grammar_at="revcheck.formats.real.grammar:SPEC",
        languages=("revlib-spec", "spec"),
    ),
    Format(".blif", "netlist", "revcheck.formats.blif.reader:parse"),
    Format(".aag", "netlist", "revcheck.formats.aiger.reader:parse"),
    Format(".aig", "netlist", "revcheck.formats.aiger.reader:parse_bytes", binary=True),
    *(
        Format(
            extension,
            "netlist",
            "revcheck.formats.verilog.reader:parse",
            comment="//",
            include="`include",
            includer_at="revcheck.formats.verilog.reader:Reader",
        )
        for extension in (".v", ".sv")
    ),
)
FORMATS = {each.extension: each for each in _TABLE}
NATIVE = FORMATS[".real"]
"""What synthesis writes, and how gates are spelled where their own format cannot spell them."""
AIGER = (FORMATS[".aig"], FORMATS[".aag"])
"""What a miter can be written as."""
INCLUDED = ".inc"
"""The usual ending of a file that is only read as a part of another."""
_UNKNOWN = Format("", None, "")


def extension_of(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def format_of(path: str) -> Format:
    """For any other name, such as that of a circuit built in memory, one that `holds` nothing."""
    if path.startswith("<") and path.endswith(">"):
        return next((each for each in _TABLE if path[1:].split(" ")[0] in each.libraries), _UNKNOWN)
    return FORMATS.get(extension_of(path), _UNKNOWN)


def object_path(library: str, *words: str) -> str:
    """What stands for the path of another library's circuit."""
    return f"<{' '.join([library, 'circuit', *filter(None, words)])}>"


def extensions(holding: Content, writable: bool = False) -> list[str]:
    found = (each for each in FORMATS.values() if each.holds == holding)
    return [each.extension for each in found if each.writer_at or not writable]


def require_format(path: str) -> Format:
    if extension_of(path) == CONTRACT_EXTENSION:
        raise refuse(path, "a contract has no ports; name a circuit, and this file with --contract")
    if not (known := format_of(path)).holds:
        if os.path.isdir(path):
            raise refuse(path, "this is a folder; name a file in it")
        raise refuse(path, f"not a known kind of file; expected one of {', '.join(FORMATS)}")
    return known


def writer_for(path: str = "") -> Writer:
    """The format's own, or else the native one."""
    writer: Writer = resolve(format_of(path).writer_at or NATIVE.writer_at)
    return writer


def parser(path: str, read: Callable[[str], str] = read_text) -> Parser:
    """For the successive versions of one file. `read` gives the text of those that it includes."""

    def whole(rows: Sequence[str]) -> Circuit | Table:
        if form := (known := require_format(path)).text_form:
            return form.parse(rows, path)
        if known.binary:
            raise refuse(path, f"a {known.extension} file is not text; convert it first")
        parsed: Circuit | Table = resolve(known.reader_at)(rows, path)
        return parsed

    includer = format_of(path).includer_at
    return resolve(includer)(path, read).parse if includer else whole


def parse(text: str, path: str = "circuit.real") -> Circuit | Table:
    """Reads `text` in the format that `path` names. What is wrong with it is in `.problems`."""
    if not isinstance(text, str):
        raise TypeError(f"parse() takes a file's text as str, not {type(text).__name__}")
    return parser(os.fsdecode(path))(split_rows(text))


def load(path: str | os.PathLike[str]) -> Circuit | Table:
    """Reads a circuit or a table. What is wrong with its text is in `.problems`.

    Raises `InputError` if the file cannot be read at all.
    """
    return load_with(os.fsdecode(path), read_bytes)


def load_with(path: str, read: Callable[[str], bytes]) -> Circuit | Table:
    """As `load_with_rows`, for who needs no rows."""
    if bulk := require_format(path).bulk_at:
        with opened(path) if read is read_bytes else BytesIO(read(path)) as file:
            parsed: Circuit | Table = resolve(bulk)(file, path)
        return parsed
    if format_of(path).end_row:
        return parser(path, lambda name: decode(read(name))[0])(rows_of(read(path)))
    return load_with_rows(path, read)[0]


def load_with_rows(
    path: str, read: Callable[[str], bytes] = read_bytes
) -> tuple[Circuit | Table, list[str]]:
    """`read` gives the bytes of the file, and of those that it includes."""
    known = require_format(path)
    if known.binary:
        return resolve(known.reader_at)(read(path), path), []
    rows = split_rows(decode(read(path))[0])
    return parser(path, lambda name: decode(read(name))[0])(rows), rows
