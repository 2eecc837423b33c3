"""What an editor offers. Each function is a task for a worker, and raises nothing on bad input."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from revcheck.base.budget import OUT_OF_TIME, Budget
from revcheck.base.problems import Edit, InputError, counted, errors
from revcheck.checking.pipeline import prepare, solve
from revcheck.checking.wiring import pair
from revcheck.formats import NATIVE, Format, format_of, parser, writer_for
from revcheck.formats.saving import apply_edits
from revcheck.formats.text import has_only_directives, read_text, refuse, split_rows
from revcheck.miter.dead_gates import without_dead_gates
from revcheck.miter.matching import match
from revcheck.miter.question import Lookup, Side
from revcheck.model.advice import MORE_TIME
from revcheck.model.circuit import Circuit
from revcheck.model.costs import Costs, circuit_costs
from revcheck.model.gates import Gate
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.model.table import Table
from revcheck.synthesis.design import ranking
from revcheck.synthesis.flow import SEARCH_SHARE, SURVEY_SHARE, build_file, function_ports
from revcheck.synthesis.function import wired
from revcheck.synthesis.layout import Frame, fitted
from revcheck.synthesis.methods import race_methods, survey
from revcheck.synthesis.results import Request, as_spec, is_contract

Modules = Mapping[str, str] | None
"""The texts of included files that count in place of the disk, by absolute path."""

_COST = "t-depth"
_DISPLACED = "# These comments stood among the gates that the following ones replace:\n"
_MOST_GROWTH = 20
"""A lower T-depth is not worth a file that many times as long."""


class Facts(NamedTuple):
    inputs: int
    outputs: int
    min_lines: int | None

    @property
    def title(self) -> str:
        least = f", at least {counted(self.min_lines, 'line')}" if self.min_lines else ""
        return f"{counted(self.inputs, 'input')}, {counted(self.outputs, 'output')}{least}"


class Offer(NamedTuple):
    title: str = ""
    edits: tuple[Edit, ...] = ()
    text: str = ""
    """The whole file afterwards. It is proved."""
    reason: str = ""
    """Why there is nothing to offer."""

    @property
    def found(self) -> bool:
        return bool(self.title)


def table_facts(table: Table, seconds: float) -> Facts:
    try:
        inputs, outputs = function_ports(table)
    except InputError:
        return Facts(len(table.ports.free), len(table.ports.kept), None)
    facts = survey(wired(table, inputs, outputs), len(inputs), Budget.of(seconds))
    return Facts(len(inputs), len(outputs), facts.min_lines)


def new_file(spec: Circuit | Table, path: str, seconds: float) -> Offer:
    try:
        result = build_file(spec, Request(path), Budget.of(seconds))
    except InputError as error:
        return _refusal(error)
    if result.circuit is None:
        return _not_built(result.reason)
    return Offer(_synthesised(result.circuit), text=result.text)


def missing_gates(
    text: str, path: str, reference: Circuit | Table, seconds: float, modules: Modules = None
) -> Offer:
    """Gates for a circuit that has none, under its own header if that can hold the function."""
    budget = Budget.of(seconds)
    try:
        circuit = _parsed(text, path, modules)
        if not has_only_directives(split_rows(text)):
            return Offer(reason="the circuit has gates already")
        function_ports(reference)
        if (question := _on_own_lines(circuit, reference)) is None:
            return _with_new_header(text, circuit, reference, budget)
        drafts = _drafts(*question, budget)
        if drafts is None:
            return _with_new_header(text, circuit, reference, budget)
        for _, gates in drafts:
            edits = _replacing_gates(text, circuit, gates)
            after = apply_edits(text, edits)
            if _holds(changed := _parsed(after, path, modules), reference, budget):
                return Offer(_synthesised(changed), edits, after)
    except InputError as error:
        return _refusal(error)
    return Offer(reason=f"no circuit was found and proved in time; {MORE_TIME}")


def gates_for_contract(text: str, path: str, seconds: float) -> Offer:
    """Gates for a circuit that has a contract and none. Ancillas may need a new header."""
    budget, known, rows = Budget.of(seconds), format_of(path), split_rows(text)
    comments = [row[row.index(known.comment) :] for row in rows if known.comment in row]
    try:
        circuit = parser(path)(rows)
        if not isinstance(circuit, Circuit) or not is_contract(spec := as_spec(circuit)):
            return Offer(reason="this takes a circuit that has a contract and no gates")
        assert isinstance(spec, Circuit)
        request = Request(path, cost="toffoli", rows=comments)
        result = build_file(spec, request, budget.at_most(0.7 * seconds))
        if (made := result.circuit) is None:
            return _not_built(result.reason)
        size = f"{counted(len(made.gates), 'gate')} on {counted(result.lines or 0, 'line')}"
        title = f"Synthesise {size} (Toffoli count {result.toffoli_count:,})"
        last = (len(rows) - 1, len(rows[-1]))
        if made.lines == circuit.lines:
            block = "".join(f"\n{writer_for(path).gate(gate, circuit)}" for gate in made.gates)
            edits: tuple[Edit, ...] = (Edit(*last, *last, block[not rows[-1] :] + "\n"),)
            edits = _replacing_gates(text, circuit, made.gates) if known.end_row else edits
            edits = (*_with_clean(known, spec, made), *edits)
            after = apply_edits(text, edits)
            if solve(prepare(parser(path)(split_rows(after))), budget).verdict == "equivalent":
                return Offer(title, edits, after)
    except InputError as error:
        return _refusal(error)
    if circuit.includes or not _declares_only(rows, known):
        return Offer(reason="a new header would lose the definitions; use 'revcheck synth'")
    return Offer(title + ", with a new header", (Edit(0, 0, *last, result.text),), result.text)


def _with_clean(known: Format, spec: Circuit, made: Circuit) -> tuple[Edit, ...]:
    """The `@clean` that synthesis has added to the contract, above the file's own annotations."""
    old, new = (
        [note for note in each.annotations if note.name == "clean"] for each in (spec, made)
    )
    if len(new) <= len(old):
        return ()
    row = min((note.row for note in spec.annotations if not note.path), default=0)
    return (Edit(row, 0, row, 0, f"{known.comment} @clean {new[-1].text}\n"),)


def _declares_only(rows: Sequence[str], known: Format) -> bool:
    """Whether a file without gates defines none either."""
    code = [row.partition(known.comment)[0].split() for row in rows]
    if known is NATIVE:
        return has_only_directives(rows)
    ends = sum(words[:1] == [known.end_row] for words in code)
    return ends < 2 and not any("{" in word for words in code for word in words)


def cheaper_circuit(
    text: str, path: str, reference: Circuit | Table | None, seconds: float, modules: Modules = None
) -> Offer:
    """Other gates for the same function on the same lines, with a lower T-depth."""
    budget = Budget.of(seconds)
    try:
        circuit = _parsed(text, path, modules)
        before = circuit_costs(circuit.gates, len(circuit.lines)).t_depth
        if not before or not {gate.kind for gate in circuit.gates} <= BOOLEAN_KINDS:
            return Offer(reason="only Toffoli, Fredkin and Peres gates can be made cheaper")
        if any(note.name == "assert" for note in circuit.annotations):
            return Offer(reason="an @assert speaks of the gates as they are")
        question = pair(circuit, reference).question
        # What the reference or the contract looks at must stay, even where the mask hides it.
        read = question.contract.reads if question.contract else ()
        kept = {*circuit.ports.kept, *question.circuit.outputs, *read}
        outputs = tuple(line for line in range(len(circuit.lines)) if line in kept)
        frame = Frame(circuit.ports.starts, circuit.ports.free, outputs)
        old = wired(circuit, frame.inputs, outputs)
        for costs, gates in _drafts(old, frame, budget) or ():
            if costs.t_depth >= before or costs.gates > _MOST_GROWTH * len(circuit.gates):
                continue
            edits = _replacing_gates(text, circuit, gates)
            after = apply_edits(text, edits)
            changed = _parsed(after, path, modules)
            if _same(changed, circuit, outputs, budget) and _holds(changed, reference, budget):
                return Offer(f"T-depth {before} → {costs.t_depth}", edits, after)
    except InputError as error:
        return _refusal(error)
    return Offer(reason="nothing cheaper was found")


def _parsed(text: str, path: str, modules: Modules = None) -> Circuit:
    held = modules or {}
    circuit = parser(path, lambda name: held[name] if name in held else read_text(name))(
        split_rows(text)
    )
    if format_of(path) is not NATIVE or not isinstance(circuit, Circuit):
        raise refuse(path, f"gates are only offered in {NATIVE.extension} files")
    return circuit


def _on_own_lines(
    circuit: Circuit, reference: Circuit | Table
) -> tuple[Side | Lookup, Frame] | None:
    """The reference's function and the circuit's lines for it, if their ports can be matched."""
    if errors(circuit.problems):
        return None
    try:
        matching = match(circuit, reference)
    except InputError:
        return None
    inputs, outputs = (tuple(zip(*pairs, strict=True)) or ((), ()) for pairs in matching[:2])
    spec = wired(reference, inputs[1], outputs[1])
    return spec, Frame(matching.constants, inputs[0], outputs[0])


def _drafts(
    spec: Side | Lookup, frame: Frame, budget: Budget
) -> list[tuple[Costs, tuple[Gate, ...]]] | None:
    """Gates for the frame, the cheapest first, or None if it has too few lines."""
    inputs, width = len(frame.inputs), len(frame.constants)
    facts = survey(spec, inputs, budget.at_most(SURVEY_SHARE * budget.remaining))
    if (facts.min_lines or 0) > width:
        return None
    search = budget.at_most(SEARCH_SHARE * budget.remaining)
    entries = race_methods(spec, inputs, facts, "auto", width, _COST, search)
    designs = (fitted(entry.design, frame) for entry in entries if entry.design)
    drafts = (without_dead_gates(gates, frame.constants) for gates in designs)
    priced = [(circuit_costs(gates, width), gates) for gates in drafts]
    return sorted(priced, key=lambda draft: ranking(draft[1], width, _COST))


def _with_new_header(
    text: str, circuit: Circuit, reference: Circuit | Table, budget: Budget
) -> Offer:
    """Replaces every directive, and keeps the comments and annotations."""
    search = budget.at_most(0.85 * budget.remaining)
    result = build_file(reference, Request(circuit.path), search)
    if result.circuit is None:
        return _not_built(result.reason)
    rows = split_rows(text)
    comments = [row[row.index("#") :] for row in rows if "#" in row]
    body = [row for row in split_rows(result.text) if not row.startswith(("# S", "# @ref"))]
    edits = (Edit(0, 0, len(rows) - 1, len(rows[-1]), "\n".join(comments + body)),)
    after = apply_edits(text, edits)
    if not _holds(_parsed(after, circuit.path), reference, budget):
        return Offer(reason="the circuit could not be proved with this file's annotations")
    return Offer(_synthesised(result.circuit) + ", with a new header", edits, after)


def _replacing_gates(text: str, circuit: Circuit, gates: Sequence[Gate]) -> tuple[Edit, ...]:
    rows = split_rows(text)
    block = "".join(writer_for(circuit.path).gate(gate, circuit) + "\n" for gate in gates)
    if circuit.rows:
        return (_replacing_body(rows, circuit, block),)
    if "begin" not in circuit.directives:
        block = ".begin\n" + block
    if (end := circuit.directives.get("end")) is not None:
        return (Edit(end, 0, end, 0, block),)
    last = (len(rows) - 1, len(rows[-1]))
    return (Edit(*last, *last, "\n" * bool(rows[-1]) + block + ".end\n"),)


def _replacing_body(rows: Sequence[str], circuit: Circuit, block: str) -> Edit:
    """Comments among the old gates speak of those. They are kept, above the new ones."""
    first, last = circuit.rows[0], circuit.rows[-1]
    comments = [each[each.index("#") :] + "\n" for each in rows[first : last + 1] if "#" in each]
    kept = "".join([_DISPLACED, *comments, "\n"]) if comments else ""
    end = (last + 1, 0) if last + 1 < len(rows) else (last, len(rows[last]))
    return Edit(first, 0, *end, kept + block)


def _holds(circuit: Circuit, reference: Circuit | Table | None, budget: Budget) -> bool:
    return solve(pair(circuit, reference), budget).verdict == "equivalent"


def _same(new: Circuit, old: Circuit, outputs: Sequence[int], budget: Budget) -> bool:
    """Whether two circuits on the same lines agree on these, whatever the labels say."""
    garbage = tuple(line not in outputs for line in range(len(old.lines)))
    ports = old.ports._replace(inputs=old.lines, outputs=old.lines, garbage=garbage)
    new, old = (replace(each, ports=ports, annotations=()) for each in (new, old))
    return _holds(new, old, budget)


def _synthesised(circuit: Circuit) -> str:
    costs = circuit_costs(circuit.gates, len(circuit.lines))
    size = f"{counted(costs.gates, 'gate')} on {counted(len(circuit.lines), 'line')}"
    return f"Synthesise {size} (T-depth {costs.t_depth})"


def _not_built(reason: str) -> Offer:
    return Offer(reason=f"{reason}; {MORE_TIME}" if OUT_OF_TIME in reason else reason)


def _refusal(error: InputError) -> Offer:
    return Offer(reason=errors(error.problems)[0].message)
