"""Questions of every classical shape, drawn by Hypothesis, and their naive answers."""

from itertools import product

from hypothesis import strategies as st

from revcheck.miter.formulas import Contract, Term
from revcheck.miter.question import ONE, ZERO, Lookup, Question, Side
from revcheck.model.gates import gate, toffoli
from revcheck.model.table import Cover
from tests import naive
from tests.circuits import BOOLEAN, gates


def rewritten(draw, body, width, kinds):
    """The gates after a few changes, most of which keep their function."""
    body = list(body)
    changes = ["pair", "halve", "negate", "borrow", "roots", "exchange", "drop", "add", "move"]
    for change in draw(st.lists(st.sampled_from(changes), max_size=4)):
        at = draw(st.integers(0, len(body)))
        if change in ("pair", "add"):
            new = draw(gates(width, kinds))
            body[at:at] = [new, new.inverse()] if change == "pair" else [new]
        elif change == "drop":
            del body[at : at + 1]
        elif change == "move":
            body[at : at + 2] = reversed(body[at : at + 2])
        elif at < len(body) and body[at].kind == "x":
            spare = [line for line in range(width) if line not in body[at].lines]
            line = draw(st.sampled_from(spare)) if spare else None
            body[at : at + 1] = _expanded(body[at], change, line, kinds)
    return body


def _expanded(old, change, spare, kinds):
    controls, (target,) = old.controls, old.targets
    if change == "roots" and "v" in kinds:
        return [gate("v", controls, [target])] * 2
    if change == "negate" and controls:
        flip = toffoli((), max(controls[0], ~controls[0]))
        return [flip, toffoli((~controls[0], *controls[1:]), target), flip]
    if spare is None:
        return [old]
    if change == "halve":
        return [toffoli((*controls, control), target) for control in (spare, ~spare)]
    if change == "borrow":
        return [toffoli(controls[:2], spare), toffoli((*controls[2:], spare), target)] * 2
    swap = [toffoli([spare], target), toffoli([target], spare), toffoli([spare], target)]
    return [*swap, toffoli(controls, spare), *swap]


@st.composite
def tables(draw, variables, outputs):
    rows = st.tuples(
        st.text("01--", min_size=variables, max_size=variables),
        st.text("01-~", min_size=outputs, max_size=outputs),
    )
    cubes = tuple(draw(st.lists(rows, max_size=4)))
    cover = Cover(variables, outputs, cubes, draw(st.sampled_from("01-")))
    sources = draw(st.permutations(range(variables)))
    return Lookup(cover, tuple(sources), tuple(draw(st.permutations(range(outputs)))))


@st.composite
def contracts(draw, variables, width):
    """Its terms are the bits 0 and 1, the variables, the lines, and then some ANDs and XORs."""
    terms = [Term("constant", data=0), Term("constant", data=1)]
    terms += [Term("inputs", data=(at,)) for at in range(variables)]
    terms += [Term("lines", data=(at,)) for at in range(width)]
    for _ in range(draw(st.integers(1, 5))):
        earlier = st.integers(0, len(terms) - 1)
        terms.append(Term(draw(st.sampled_from("&^")), (draw(earlier), draw(earlier))))
    claims = draw(st.lists(st.just(1) | st.integers(0, len(terms) - 1), min_size=1, max_size=2))
    requires = draw(st.integers(0, 1 + variables))
    return Contract(tuple(terms), requires, tuple(claims), reads=tuple(range(width)))


@st.composite
def circuit_pairs(draw, kinds=BOOLEAN, max_width=6, max_gates=12):
    """Two related circuits, with any constants and garbage, on permuted and extra lines."""
    width = draw(st.integers(1, max_width))
    body = draw(st.lists(gates(width, kinds), max_size=max_gates))
    variables = draw(st.just(width) | st.integers(0, width))
    constants = [draw(st.sampled_from([ZERO, ONE])) for _ in range(width - variables)]
    sources = draw(st.permutations([*range(variables), *constants]))
    kept = draw(st.just(width) | st.integers(1, width))
    outputs = draw(st.permutations(range(width)))[:kept]
    reference = Side(tuple(body), tuple(sources), tuple(outputs))

    wider = width + draw(st.sampled_from([0, 0, 0, 1]))
    body = rewritten(draw, body, wider, kinds)
    sources = [*sources, *[ZERO] * (wider - width)]
    if wider > 1 and draw(st.booleans()):
        a, b = draw(st.permutations(range(wider)))[:2]
        body.append(gate("swap", (), (a, b)))
        outputs = [{a: b, b: a}.get(line, line) for line in outputs]
    lines = draw(st.just(range(wider)) | st.permutations(range(wider)))
    circuit = Side(
        tuple(each.moved(lines) for each in body),
        tuple(sources[lines.index(line)] for line in range(wider)),
        tuple(lines[line] for line in outputs),
    )
    return Question(variables, *draw(st.permutations([circuit, reference])))


@st.composite
def questions(draw, kinds=BOOLEAN):
    pair = draw(circuit_pairs(kinds))
    variables, circuit, outputs = pair.variables, pair.circuit, len(pair.circuit.outputs)
    shape = draw(st.sampled_from(["pair", "pair", "pair", "care", "table", "both", "contract"]))
    if shape == "care":
        return Question(variables, circuit, pair.reference, draw(tables(variables, outputs)))
    if shape == "table":
        return Question(variables, circuit, draw(tables(variables, outputs)))
    if shape == "pair":
        return pair
    contract = draw(contracts(variables, len(circuit.sources)))
    if shape == "both":
        return Question(variables, circuit, pair.reference, contract=contract)
    return Question(variables, Side(circuit.gates, circuit.sources, ()), None, contract=contract)


def _turns(side, inputs):
    """Each line's or column's quarter turns; None where a table does not care."""
    bits = [{ZERO: 0, ONE: 1}[source] if source < 0 else inputs[source] for source in side.sources]
    if isinstance(side, Side):
        return naive.simulate(side.gates, bits)
    rows = [
        outputs
        for cube, outputs in side.cover.cubes
        if all(symbol in ("-", str(bit)) for symbol, bit in zip(cube, bits, strict=True))
    ]
    columns = [[row[column] for row in rows] for column in range(side.cover.outputs)]
    said = [next((s for s in "-10" if s in column), side.cover.unlisted) for column in columns]
    return [{"-": None, "1": 2, "0": 0}[symbol] for symbol in said]


def _term(contract, at, inputs, final=()):
    """By Python's own evaluation of the operator's spelling."""
    op, operands, data = contract.terms[at]
    if op in ("inputs", "lines"):
        bits = final if op == "lines" else [*inputs, 1, 0]
        return sum(bits[each] << place for place, each in enumerate(data))
    values = [f"({_term(contract, each, inputs, final)})" for each in operands]
    return data if op == "constant" else eval(f" {op} ".join(values))


def failing_checks(question, inputs):
    """The checks that fail on one input, or None if a control is not Boolean there."""
    contract = question.contract
    if (
        contract
        and contract.requires is not None
        and not _term(contract, contract.requires, inputs)
    ):
        return set()
    try:
        actual = _turns(question.circuit, inputs)
        expected = question.reference and _turns(question.reference, inputs)
    except naive.NotBoolean:
        return None
    cares = question.care and _turns(question.care, inputs)
    failing = {
        at
        for at, line in enumerate(question.circuit.outputs)
        if expected[question.reference.outputs[at]] not in (None, actual[line])
        and not (cares and cares[question.care.outputs[at]] is None)
    }
    if contract:
        if any(turns % 2 for turns in actual):
            return None
        final = [turns // 2 for turns in actual]
        holding = [_term(contract, claim, inputs, final) for claim in contract.claims]
        first = len(question.circuit.outputs)
        failing |= {first + at for at, holds in enumerate(holding) if not holds}
    return failing


def every_input(question):
    return product((0, 1), repeat=question.variables)


def assert_right(question, outcome):
    """The outcome decides the question, and agrees with the naive simulator."""
    answers = [failing_checks(question, inputs) for inputs in every_input(question)]
    if outcome.verdict == "different":
        assert len(outcome.witness) == question.variables
        assert failing_checks(question, outcome.witness)
    elif outcome.verdict == "equivalent":
        assert all(failing == set() for failing in answers)
    else:
        assert outcome.quantum, outcome.reason
        assert None in answers
