"""Gates for a circuit that has ports and a contract."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from revcheck.contracts.compiler import contract_for, fixed_variables
from revcheck.conversion.annotations import Translator
from revcheck.miter.formulas.terms import cone
from revcheck.miter.question import ONE, ZERO, Side
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.gates import Gate, gate, toffoli
from revcheck.synthesis.design import GaveUp
from revcheck.synthesis.oracles.definitions import Assignment, Definitions, graph_of
from revcheck.synthesis.oracles.modular import modular_steps
from revcheck.synthesis.oracles.scratch import moved, with_scratch
from revcheck.synthesis.oracles.updates import (
    Style,
    TooFewLines,
    assigned,
    through_the_inverse,
    xored,
)


def filled(spec: Circuit, oracle: str | None, style: Style) -> Circuit:
    """Raises `InputError`, `GaveUp` or `TooFewLines`.

    For an `oracle`, results that would overwrite an input get a `@requires` that they start at 0.
    Lines that the contract leaves open get a `@clean`, so that the proof covers them.
    """
    known, sources = _read(spec)
    if oracle and (notes := _starting_at_zero(spec, known, sources)):
        spec = replace(spec, annotations=(*notes, *spec.annotations))
        known, sources = _read(spec)
    if not known.assignments and known.phase is None:
        raise GaveUp("the contract defines no output; write one as '@ensures NAME == VALUE'")
    changed = {line for lines, _ in known.assignments for line in lines}
    bits = set(spec.ports.bits)
    if changed & bits:
        raise GaveUp("the contract changes a classical bit; make it a qubit")
    idle = [at for at, own in enumerate(sources) if own == ZERO and at not in changed | bits]
    # The graphs have a variable for every line, and only qubits in use count against the limit.
    spare = len(idle) + len(bits)
    try:
        own = style._replace(width=style.width and style.width + spare)
        gates = _gates(known, sources, bits, oracle != "xor", own)
    except TooFewLines as error:
        raise TooFewLines(error.args[0] - spare) from None
    if kept := sorted(set(known.unmentioned) - bits - set(spec.ports.ancillas)):
        note = Annotation("clean", _names(spec).listed(kept), 0, 0, 0)
        spec = replace(spec, annotations=(*spec.annotations, note))
    return with_scratch(spec, gates, idle, style.measuring)


def _names(spec: Circuit) -> Translator:
    return Translator(spec, (), spec, {at: at for at in range(len(spec.lines))})


def _read(spec: Circuit) -> tuple[Definitions, list[int]]:
    starts = enumerate(spec.ports.starts)
    sources = [at if start is None else ONE if start else ZERO for at, start in starts]
    contract = contract_for(spec, Side((), tuple(sources), ())).contract
    fixed = fixed_variables(contract)
    # The top bits of a word that is merely small stay lines, so that the word stays whole.
    words = [term.data for term in contract.terms if term.op == "inputs"]
    partly = {at for word in words if not all(at in fixed or at < 0 for at in word) for at in word}
    for line in fixed.keys() - partly:
        sources[line] = ONE if fixed[line] else ZERO
    return Definitions(contract_for(spec, Side((), tuple(sources), ())).contract, sources), sources


def _starting_at_zero(
    spec: Circuit, known: Definitions, sources: Sequence[int]
) -> list[Annotation]:
    used = cone(known.terms.terms, (value for _, value in known.assignments))
    terms = map(known.terms.terms.__getitem__, used)
    read = {line for term in terms if term.op == "inputs" for line in term.data}
    words = [lines for lines, _ in known.assignments if read.isdisjoint(lines)]
    translator = _names(spec)
    free = [
        translator.inputs(own) for word in words if (own := [a for a in word if sources[a] >= 0])
    ]
    return [Annotation("requires", f"{name} == 0", 0, 0, 0) for names in free for name in names]


def _gates(
    known: Definitions, sources: Sequence[int], bits: set[int], is_fresh: bool, style: Style
) -> list[Gate]:
    """Lines from `len(sources)` on are scratch."""
    terms, budget, first = known.terms, style.budget, len(sources)
    # A classical input cannot take part in a sum, so a qubit stands in for it.
    copies = dict(
        zip((at for at in sorted(bits) if sources[at] >= 0), range(first, 2 * first), strict=False)
    )
    loading = [toffoli((bit,), copy) for bit, copy in copies.items()]
    flag = first + len(copies)
    gates = []
    if known.phase is not None:
        sign = Assignment((flag,), terms.add("not", terms.add("not", known.phase)))
        xag = graph_of(terms, [sign], flag + 1, budget, known.requires)
        gates += _as_signs(
            xored(xag, [flag], style._replace(width=style.width and style.width + 1)), flag
        )

    steps = {way: modular_steps(known, way, flag) for way in known.assignments}
    if plain := [way for way, own in steps.items() if own is None]:
        targets = [line for lines, _ in plain for line in lines]
        # To the proof, `@requires` bounds only the inputs, and other bounds give other ANDs.
        is_bounded = style.optimising or not known.reads_outputs
        xag = graph_of(terms, plain, flag, budget, known.requires if is_bounded else None)
        gates += [toffoli((), line) for line in targets if sources[line] == ONE]
        zeros = {line for line in targets if sources[line] < 0}
        found = assigned(xag, targets, style, zeros, is_fresh)
        if found is None:
            truth = terms.constant(1) if known.requires is None else known.requires
            for line in zeros:
                truth = terms.add("and", truth, terms.add("not", terms.add("inputs", data=(line,))))
            truth = terms.add("not", terms.add("not", truth))
            allowed = graph_of(terms, [Assignment((0,), truth)], flag, budget)
            found = through_the_inverse(xag, targets, allowed, style)
        gates += found
    for step in (step for own in steps.values() for step in own or ()):
        found = assigned(graph_of(terms, [step], flag + 1, budget), step.lines, style)
        if found is None:
            raise GaveUp("a step of the modular arithmetic cannot be done in place")
        gates += found
    moves = [copies.get(at, at) for at in range(1 + max((max(g.lines) for g in gates), default=0))]
    return [*loading, *(moved(each, moves) for each in gates), *loading] if copies else gates


def _as_signs(gates: Sequence[Gate], line: int) -> list[Gate]:
    """With a sign in the place of each flip of the line. A global sign is left out."""
    return [
        gate("phase", each.controls[:-1], each.controls[-1:], 1)
        if each.targets == (line,)
        else each
        for each in gates
        if each.controls or each.targets != (line,)
    ]
