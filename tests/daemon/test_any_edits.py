"""After any sequence of edits, the text, the parse and the verdict are those from scratch."""

import re
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

import revcheck
from revcheck.base.problems import Edit
from revcheck.formats.real.reader import Reader
from revcheck.formats.reparse import Reparser
from revcheck.formats.text import read_text, split_rows
from revcheck_server.daemon.text import Text
from revcheck_server.lsp.positions import Positions
from tests.circuits import real_text
from tests.daemon.live import Live

pytestmark = pytest.mark.slow

HEADERS = [
    "",
    ".constants ---0",
    ".garbage 1---",
    ".constants ---0; .garbage 11--; .outputs p q c d",
    ".constants ---0; .garbage 11--; .outputs q p c d",
    ".inputs b a c d",
]
BOOLEAN = ["t1 a", "t2 a b", "t2 -b c", "t3 a b d", "t2 d a", "f3 a b c", "p3 a c d", "m a b"]
GATES = [*BOOLEAN, *BOOLEAN, "v a d", "v+ a d", "v c b", "h1 a", "z1 b", "s1 c", "z2 a d"]
NEUTRAL = [
    *(f"{gate}\n{gate}" for gate in BOOLEAN[:6]),
    "t3 a b d\nt3 -a b d\nt2 b d",
    "v a d\nv a d\nt2 a d",
    "v c b\nv+ c b",
    "h1 a\nh1 a",
    "t1 a\nz1 a\nt1 a\nz1 a",
    "# note\f",
    "",
]
NOTES = ["assert d == 0", "assert a == old(a)", "clean d", "requires a == 0", "ensures c <= 1"]
MODULES = [real_text("x y", gates) for gates in ("t2 x y", "t1 y; t2 -x y", "t2 y x", "t2 x")]
TYPING = st.lists(st.sampled_from([*"at2 #-\n\r\f😀", "\r\n", ".end"]), max_size=3).map("".join)

places = st.integers(0, 999)


def position(text, offset):
    rows = split_rows(text[:offset])
    return len(rows) - 1, len(rows[-1])


def spliced(text, start, stop, new):
    """The edit and its result. No position lies between a CR and an LF."""
    start, stop = (at - (text[at - 1 : at + 1] == "\r\n") for at in (start, min(stop, len(text))))
    edit = Edit(*position(text, start), *position(text, stop), new)
    return edit, text[:start] + new + text[stop:]


class Editing(RuleBasedStateMachine):
    """The same three files are in `live`, with their history, and in `scratch`, without."""

    @initialize(
        header=st.sampled_from(HEADERS),
        gates=st.lists(st.sampled_from(BOOLEAN), min_size=1, max_size=20),
        last=st.sampled_from(GATES),
        cache=st.booleans(),
    )
    def start(self, header, gates, last, cache):
        self.root, self.live = Path(tempfile.mkdtemp()), Live(cache=cache, compare_with_head=False)
        self.texts, self.history = {}, []
        for folder in ("live", "scratch"):
            (self.root / folder).mkdir()
        text = real_text("a b c d", ";".join([*gates, last]), f".module m m.real; {header}")
        self.write("m.real", MODULES[0])
        self.write("r.real", text)
        self.write("c.real", "# @reference r.real\n" + text)
        self.live.open(self.path("c.real"))
        self.compare()

    def teardown(self):
        if hasattr(self, "live"):
            self.live.__exit__()
            shutil.rmtree(self.root)

    def path(self, name):
        return self.root / "live" / name

    def write(self, name, text):
        self.texts[name] = text
        self.path(name).write_bytes(text.encode())

    def change(self, start, stop, new, name="c.real", wait=True):
        old = self.texts[name]
        edit, self.texts[name] = spliced(old, start, stop, new)
        if name == "c.real":
            self.history.append(old)
        if self.live.document(self.path(name)):
            self.live.edit(self.path(name), edit)
        else:
            self.write(name, self.texts[name])
        # Mistakes are taken back, or most steps would be spent on files that cannot be checked.
        if wait and self.compare() == "invalid":
            self.change(0, len(self.texts[name]), old, name, wait=False)
            del self.history[-2:]
            self.compare()

    def gate_row(self, place, name="c.real"):
        rows = [*re.finditer(r"^([a-z]|# @[^r]|\.end).*\n?", self.texts[name], re.MULTILINE)]
        return rows[place % len(rows)].span() if rows else (0, 0)

    def compare(self):
        report = self.live.settle(self.path("c.real"))
        for name, text in self.texts.items():
            (self.root / "scratch" / name).write_bytes(text.encode())
        document, text = self.live.document(self.path("c.real")), self.texts["c.real"]
        assert document.text.joined() == text
        live, scratch = (str(self.root / folder) for folder in ("live", "scratch"))
        reader = Reader(document.path, lambda path: read_text(path.replace(live, scratch)))
        assert self.live.parsed(document.path) == reader.parse(split_rows(text))
        fresh = revcheck.check(self.root / "scratch" / "c.real", timeout=20)
        state = "invalid" if report.state == "unpaired" else report.state
        assert state == fresh.verdict, (report.result, fresh)
        return state

    @rule(place=places, rows=st.sampled_from(NEUTRAL), wait=st.booleans())
    def keep_the_function(self, place, rows, wait):
        start, _ = self.gate_row(place)
        self.change(start, start, rows + "\n", wait=wait)

    @rule(place=places, row=st.sampled_from([*GATES, *(f"# @{note}" for note in NOTES)]))
    def insert(self, place, row):
        start, _ = self.gate_row(place)
        self.change(start, start, row + "\n")

    @rule(place=places, wait=st.booleans())
    def move_a_row_down(self, place, wait):
        (start, middle), (after, stop) = self.gate_row(place), self.gate_row(place + 1)
        text = self.texts["c.real"]
        if middle <= after and ".end" not in text[after:stop]:
            self.change(start, stop, text[middle:stop] + text[start:middle], wait=wait)

    @rule(place=places)
    def delete(self, place):
        self.change(*self.gate_row(place), "")

    @rule(place=places, length=st.integers(0, 9), typed=TYPING)
    def type_anywhere(self, place, length, typed):
        start = place % (len(self.texts["c.real"]) + 1)
        self.change(start, start + length, typed)

    @rule(steps=st.integers(1, 4))
    def undo(self, steps):
        if self.history:
            text = self.history[-steps:][0]
            del self.history[-steps:]
            self.change(0, len(self.texts["c.real"]), text, wait=False)
            self.history.pop()
        self.compare()

    @rule(header=st.sampled_from(HEADERS), name=st.sampled_from(["c.real", "r.real"]))
    def change_the_header(self, header, name):
        if found := re.search(r"(?<=m\.real\n).*?(?=\.begin)", self.texts[name], re.DOTALL):
            self.change(*found.span(), header.replace("; ", "\n") + "\n", name)

    @rule(place=places, rows=st.sampled_from(GATES + NEUTRAL))
    def change_the_reference(self, place, rows):
        start, _ = self.gate_row(place, "r.real")
        self.change(start, start, rows + "\n", "r.real")

    @rule()
    def make_it_the_reference(self):
        text = self.texts["c.real"].replace("@reference", "")
        self.change(0, len(self.texts["r.real"]), text, "r.real")

    @rule(text=st.sampled_from(MODULES))
    def change_the_module(self, text):
        self.change(0, len(self.texts["m.real"]), text, "m.real")

    @rule(name=st.sampled_from(["r.real", "m.real"]))
    def open_or_discard(self, name):
        path = self.path(name)
        if self.live.document(path):
            self.live.close(path)
            self.texts[name] = path.read_bytes().decode()
        else:
            self.live.open(path, self.texts[name])
        self.compare()


TestEditing = Editing.TestCase
TestEditing.settings = settings(
    max_examples=settings.default.max_examples // 2, stateful_step_count=25
)


@given(TYPING, st.lists(st.tuples(places, st.integers(0, 4), TYPING), max_size=6))
def test_rows_are_split_as_the_protocol_does(text, changes):
    old, edits = Text.of(text := 3 * text), []
    for place, length, new in changes:
        start = place % (len(text) + 1)
        edit, text = spliced(text, start, start + length, new)
        edits.append(edit)
    new = old.edited(edits, Positions("utf-32").column)
    assert (new.rows, new.joined()) == (split_rows(text), text)
    _, head, tail = new.kept
    assert head + tail <= min(len(old.rows), len(new.rows))
    assert new.rows[:head] == old.rows[:head]
    assert new.rows[::-1][:tail] == old.rows[::-1][:tail]


@pytest.mark.parametrize("rare", ["# note", "twice a b"])
@given(st.lists(st.tuples(places, st.integers(0, 3), st.integers(0, 3), st.booleans()), max_size=5))
@settings(max_examples=15)
def test_a_long_file_is_spliced_and_not_parsed_again(rare, changes):
    header = ".define twice x y; t1 x; t1 y; .enddefine"
    body = [rare if at in (300, 301, 700) else "t2 a b" for at in range(1010)]
    body[302] = "# With a gap after two gates on one row, the rows look like a run."
    text, reparser = Text.of(real_text("a b", ";".join(body), header)), Reparser("c.real", str)
    reparser.parse(text.rows)
    reparser._whole = None
    for place, removed, added, odd in changes:
        rows = f"{rare if odd else 't1 a'}\n" * added
        first = 6 + place % 990
        text = text.edited([Edit(first, 0, first + removed, 0, rows)], Positions().column)
        assert reparser.parse(text.rows, kept=text.kept) == Reader("c.real").parse(text.rows)


CASCADE = ".v a b c\n.i a b\nBEGIN Two(x y)\nH x\ntof x y\nEND Two\nBEGIN\nH a\nEND # @clean c\n"
CASCADE_ROWS = ["t2 a,b", "T* c", "Two a c", "Rz(0.785398) a", "# @assert a == 0", "END", "H q", ""]


@given(st.lists(st.tuples(st.integers(6, 12), st.integers(0, 1), st.sampled_from(CASCADE_ROWS))))
def test_a_qc_file_is_spliced_too(changes):
    text, reparser = Text.of(CASCADE), Reparser("c.qc", str)
    assert not reparser.parse(text.rows).problems
    for row, removed, new in changes:
        edited = text.edited([Edit(row, 0, row + removed, 0, new + "\n")], Positions().column)
        parsed = reparser.parse(edited.rows, kept=edited.kept)
        assert parsed == revcheck.parse(edited.joined(), "c.qc")
        text = text if parsed.problems else edited
