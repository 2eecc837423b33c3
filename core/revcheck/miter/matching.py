"""Decides which port of the circuit answers to which port of the reference."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from revcheck.base.problems import InputError, Problem, counted, listed, quoted
from revcheck.base.records import NamedTuple
from revcheck.formats import format_of
from revcheck.miter.wider_devices import fitted, idle_lines, is_mapped, leaves_constants_open
from revcheck.model.buses import is_anonymous
from revcheck.model.circuit import Circuit, Layout, Ports, directive_problem
from revcheck.model.table import Table

MATCH_MODES = ("auto", "label", "order", "search")

Pairs = tuple[tuple[int, int], ...]
"""(line of the circuit, position in the reference), in the reference's order."""


class Fixed(NamedTuple):
    """An input that `@requires` allows one value for, so that it is no variable."""

    at: int
    """Its place among `Matching.unfixed.inputs`."""
    line: int
    place: int
    bit: int


class Matching(NamedTuple):
    inputs: Pairs
    outputs: Pairs
    constants: tuple[int | None, ...]
    """The circuit's, which it may have taken from the reference."""
    inputs_by: str
    """`label`, `order` or `search`."""
    outputs_by: str
    problems: tuple[Problem, ...] = ()
    garbage: Pairs = ()
    """The lines that are not among `outputs`, as far as they have partners."""
    surplus: tuple[int, ...] = ()
    """The circuit's lines without a partner that are not declared garbage."""
    their_surplus: tuple[int, ...] = ()
    """The same of the reference."""
    fixed: tuple[Fixed, ...] = ()
    """These are among `constants`, and not among `inputs`."""

    @property
    def unfixed(self) -> Matching:
        """As the ports were matched."""
        if not self.fixed:
            return self
        inputs, constants = [*self.inputs], [*self.constants]
        for at, line, place, _ in self.fixed:
            inputs.insert(at, (line, place))
            constants[line] = None
        return self._replace(inputs=tuple(inputs), constants=tuple(constants), fixed=())


def named_outputs(ports: Ports) -> tuple[int, ...]:
    """The outputs whose label says that they carry a result."""
    inputs, ancillas = set(ports.inputs), set(ports.ancillas)
    return tuple(
        line
        for line, label in enumerate(ports.outputs)
        if label not in inputs and not is_anonymous(label) and line not in ancillas
    )


def has_suspect_mask(ports: Ports) -> bool:
    """Whether `.garbage` hides a named output and keeps none, or looks written backwards."""
    if ports.garbage is None or ports.layout is not None:
        return False
    named = named_outputs(ports)
    hidden = sum(ports.garbage[line] for line in named)
    return hidden > 0 and (hidden == len(named) or _is_backwards(ports))


def _is_backwards(ports: Ports) -> bool:
    last = len(ports.outputs) - 1
    return sorted(last - line for line in ports.kept) == list(named_outputs(ports))


def suspect_mask_problem(side: Circuit | Table) -> Problem:
    ports = side.ports
    hidden = sorted(set(named_outputs(ports)) - set(ports.kept))
    why = "it keeps no output with a name" if ports.kept else "it keeps no output at all"
    why = "it looks written backwards" if _is_backwards(ports) else why
    message = f".garbage hides {_listed(ports.outputs, hidden)}: {why}"
    return directive_problem(side, "garbage", "warning", "garbage-mismatch", message)


def compared_outputs(reference: Ports, circuit: Ports) -> tuple[int, ...]:
    """The reference's outputs that count: the kept ones, unless its mask is suspect."""
    if not has_suspect_mask(reference):
        return reference.ordered_kept
    counts, backwards = Counter(circuit.outputs), _is_backwards(reference)
    # A result computed in place keeps the label of its input, so such a mask may be meant.
    meant = (
        line
        for line in reference.kept
        if counts[label := reference.outputs[line]] == 1 or not (backwards or is_anonymous(label))
    )
    return tuple(sorted({*named_outputs(reference), *meant}))


def match(
    circuit: Circuit, reference: Circuit | Table, mode: str = "auto", from_zero: bool = False
) -> Matching:
    """Pairs the ports; `from_zero`, the outputs only. Raises `InputError` if that cannot be."""
    mine, theirs = fitted(circuit, reference), fitted(reference, circuit)
    if format_of(circuit.path).strict_sign and format_of(reference.path).strict_sign:
        mine, theirs = _in_register_order(mine), _in_register_order(theirs)
    problems = [suspect_mask_problem(s) for s in (circuit, reference) if has_suspect_mask(s.ports)]
    width = len(circuit.lines) - len(mine.bits) + len(theirs.bits)
    same_width = width == len(theirs.inputs) == len(theirs.outputs)

    logical = len(circuit.lines) - len(mine.ancillas)
    if is_mapped(theirs) and len(theirs.free) > logical:
        assert isinstance(reference, Circuit)
        dropped = sorted(set(theirs.ordered_kept[logical:]) - idle_lines(reference))
        theirs = _without_surplus(theirs, logical)
        if dropped and reference.ports.layout is not None:
            message = (
                f"the circuit has only {counted(logical, 'line')}, so "
                f"{_listed(theirs.outputs, dropped)} count as ancillas here, not as outputs"
            )
            problems.append(
                directive_problem(reference, "outputs", "warning", "garbage-mismatch", message)
            )
    undeclared = same_width and (mine.constants is None or leaves_constants_open(circuit))
    undeclared = undeclared or _only_adds_ancillas(mine, theirs)
    if len(mine.free) != len(theirs.free) and (undeclared or is_mapped(mine)):
        mine = _with_constants_of(theirs, mine)
    is_open = leaves_constants_open(reference) and (same_width or is_mapped(theirs))
    if len(mine.free) < len(theirs.free) and is_open and 1 not in mine.starts:
        theirs = _with_constants_of(mine, theirs)
    if from_zero:
        mine, theirs = all_zero(mine), all_zero(theirs)
    free, given = mine.ordered_free, theirs.ordered_free
    if len(free) != len(given):
        raise _unmatched(circuit, reference, "inputs", circuit.ports.ordered_free, given)
    inputs = _by_label(mine.inputs, free, theirs.inputs, given, mode)
    inputs_by = "order" if inputs is None else "label"
    if inputs is None:
        inputs = _in_order(circuit, reference, "inputs", free, given, mode, problems)

    wanted = compared_outputs(theirs, mine)
    if not wanted:
        message = "every output of the reference is garbage, so there is nothing to compare"
        raise InputError(directive_problem(reference, "garbage", "error", "bad-reference", message))
    kept = mine.ordered_kept
    outputs = _by_label(mine.outputs, kept, theirs.outputs, wanted, mode)
    if outputs is None:
        outputs = _by_label(mine.outputs, range(len(mine.outputs)), theirs.outputs, wanted, mode)
        if outputs is not None and not has_suspect_mask(mine):
            hidden = _listed(mine.outputs, sorted({line for line, _ in outputs} - set(kept)))
            message = f".garbage hides {hidden}, which the reference keeps; compared all the same"
            problems.append(
                directive_problem(circuit, "garbage", "warning", "garbage-mismatch", message)
            )
    outputs_by = "order" if outputs is None else "label"
    if outputs is None:
        if len(kept) != len(wanted):
            kept = tuple(_taken_by_position(mine, theirs, wanted) or kept)
        outputs = _in_order(circuit, reference, "outputs", kept, wanted, mode, problems)
    garbage = _garbage(mine, theirs, inputs, outputs) if isinstance(reference, Circuit) else ()
    paired = (*outputs, *garbage)
    surplus = _unpaired(circuit.ports, {line for line, _ in paired})
    theirs_alone = _unpaired(reference.ports, {place for _, place in paired})
    ways = (inputs_by, outputs_by)
    return Matching(
        inputs, outputs, mine.starts, *ways, tuple(problems), garbage, surplus, theirs_alone
    )


def _in_register_order(ports: Ports) -> Ports:
    """Between two kickmix circuits, a port's position is its place in the registers."""
    members = (line for bus in ports.input_buses for line in bus.lines)
    order = tuple(dict.fromkeys([*members, *range(len(ports.inputs))]))
    return ports._replace(layout=Layout(order, order, mapped=False))


def _unpaired(ports: Ports, paired: set[int]) -> tuple[int, ...]:
    """A label such as `g` declares garbage too, and a suspect mask declares nothing for sure."""
    lines = () if has_suspect_mask(ports) else ports.kept
    return tuple(at for at in lines if at not in paired and not _says_garbage(ports.outputs[at]))


def _says_garbage(label: str) -> bool:
    return is_anonymous(label) and not label.isdigit()


def all_zero(ports: Ports) -> Ports:
    """With every free input as a constant 0."""
    return ports._replace(constants=tuple(start or 0 for start in ports.starts))


def _without_surplus(ports: Ports, width: int) -> Ports:
    """A mapped circuit of `width` logical qubits: the others start at 0 and are not results."""
    logical, results = set(ports.input_order[:width]), set(ports.ordered_kept[:width])
    every = range(len(ports.inputs))
    return ports._replace(
        constants=tuple(ports.starts[line] if line in logical else 0 for line in every),
        garbage=tuple(line not in results for line in every),
    )


def _with_constants_of(theirs: Ports, mine: Ports) -> Ports:
    """By position. Surplus qubits start at 0."""
    given = theirs.starts
    taken = dict(zip(mine.input_order, (given[at] for at in theirs.input_order), strict=False))
    starts = (taken.get(line, 0) if own is None else own for line, own in enumerate(mine.starts))
    return mine._replace(constants=tuple(starts))


def _only_adds_ancillas(mine: Ports, theirs: Ports) -> bool:
    """Whether it keeps as many lines as the reference has, and its ancillas come after them."""
    return bool(mine.ancillas) and mine.kept == tuple(range(len(theirs.inputs)))


def _taken_by_position(mine: Ports, theirs: Ports, wanted: Sequence[int]) -> Sequence[int] | None:
    """The lines at the reference's positions, for a circuit that does not declare garbage."""
    if len(theirs.inputs) != len(theirs.outputs):
        return None
    if is_mapped(mine):
        mine_order, their_order = mine.ordered_kept, theirs.output_order
    elif _only_adds_ancillas(mine, theirs):
        mine_order = their_order = mine.kept
    elif len(mine.outputs) != len(theirs.outputs) or (mine.garbage and not mine.layout):
        return None
    else:
        mine_order = tuple(range(len(mine.outputs)))
        their_order = theirs.output_order if is_mapped(theirs) else mine_order
    lines = dict(zip(their_order, mine_order, strict=False))
    if not lines.keys() >= set(wanted):
        return None
    taken = [lines[place] for place in wanted]
    # A circuit that measures has said what its results are. It may measure more than is wanted.
    declared = theirs.garbage is not None or (theirs.layout is not None and theirs.layout.measured)
    if mine.layout and mine.layout.measured and declared:
        chosen = set(taken)
        return taken if [line for line in mine.ordered_kept if line in chosen] == taken else None
    return taken


def _garbage(mine: Ports, theirs: Ports, inputs: Pairs, outputs: Pairs) -> Pairs:
    """Pairs the other lines by label, then as their inputs are paired, then in order."""
    lines, places = dict.fromkeys(mine.output_order), dict.fromkeys(theirs.output_order)
    for line, place in outputs:
        del lines[line], places[place]
    for unpaired, ports in ((lines, mine), (places, theirs)):
        for line in (*ports.ancillas, *ports.bits):
            unpaired.pop(line, None)
    counts = Counter(mine.outputs) + Counter(theirs.outputs)
    named = {
        label: line
        for line in lines
        if counts[label := mine.outputs[line]] == 2 and not is_anonymous(label)
    }
    by_label = [(named[theirs.outputs[at]], at) for at in places if theirs.outputs[at] in named]
    pairs = []
    for line, place in (*by_label, *(() if is_mapped(mine) or is_mapped(theirs) else inputs)):
        if line in lines and place in places:
            del lines[line], places[place]
            pairs.append((line, place))
    return (*pairs, *zip(lines, places, strict=False))


def _by_label(
    mine: Sequence[str],
    among: Sequence[int],
    theirs: Sequence[str],
    wanted: Sequence[int],
    mode: str,
) -> Pairs | None:
    if mode == "order" or len({theirs[place] for place in wanted}) != len(wanted):
        return None
    counts = Counter(mine[line] for line in among)
    if any(counts[theirs[place]] != 1 for place in wanted):
        return None
    lines = {mine[line]: line for line in among}
    return tuple((lines[theirs[place]], place) for place in wanted)


def _in_order(
    circuit: Circuit,
    reference: Circuit | Table,
    side: str,
    lines: Sequence[int],
    places: Sequence[int],
    mode: str,
    problems: list[Problem],
) -> Pairs:
    if len(lines) != len(places) or mode == "label":
        raise _unmatched(circuit, reference, side, lines, places)
    mine, theirs = getattr(circuit.ports, side), getattr(reference.ports, side)
    pairs = tuple(zip(lines, places, strict=True))
    present = {theirs[place] for place in places}
    for line, place in pairs:
        label = mine[line]
        if label != theirs[place] and label in present and not is_anonymous(label):
            message = (
                f"{side} are matched in order, so {quoted(label)} here meets "
                f"{quoted(theirs[place])} of the reference, not its {quoted(label)}"
            )
            problems.append(directive_problem(circuit, side, "warning", "port-order", message))
            break
    return pairs


def _unmatched(
    circuit: Circuit,
    reference: Circuit | Table,
    side: str,
    lines: Sequence[int],
    places: Sequence[int],
) -> InputError:
    noun = "free input" if side == "inputs" else "kept output"
    mine, theirs = getattr(circuit.ports, side), getattr(reference.ports, side)
    how = " by label" if len(lines) == len(places) else ""
    owner, wider = ("circuit", circuit) if len(lines) > len(places) else ("reference", reference)
    directives = format_of(wider.path).port_directives
    if directives:
        spare = f"constants ({directives[0]} or @ancilla)"
        spare = spare if side == "inputs" else f"garbage ({directives[1]})"
        step = f"declare the {owner}'s extra lines as {spare}, or choose another reference"
    elif isinstance(wider, Circuit) and not wider.is_netlist:
        step = f"if the {owner}'s extra qubits start and end at 0, name them in @ancilla"
        step += "; or choose another reference"
    else:
        step = f"give both sides the same {side}, or choose another reference"
    if circuit.is_netlist and isinstance(reference, Circuit) and not reference.is_netlist:
        step = "if the second file is an oracle for the first, name it first"
    if how:
        step = "give both sides the same labels, or use --match order"
    message = (
        f"the {side} cannot be matched{how}: "
        f"the circuit has {counted(len(lines), noun)} ({_listed(mine, lines)}) and "
        f"the reference has {len(places):,} ({_listed(theirs, places)}); {step}"
    )
    return InputError(directive_problem(circuit, side, "error", "bad-reference", message))


def _listed(labels: Sequence[str], lines: Sequence[int]) -> str:
    return listed([labels[line] for line in lines], 40)
