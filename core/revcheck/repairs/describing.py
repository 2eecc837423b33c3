"""A repair in words: what is wrong, and what the edit does."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from revcheck.base.problems import Edit
from revcheck.formats import writer_for
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, line_of
from revcheck.model.kinds import KINDS
from revcheck.repairs.changes import Change, Splice, is_interchange
from revcheck.repairs.diagnosis import Fix
from revcheck.repairs.editing import whole_statements
from revcheck.repairs.spelling import spelled
from revcheck.repairs.statements import CircuitText

_LONGEST_CODE = 400


def described(
    circuit: Circuit, source: CircuitText | None, change: Change, edits: Sequence[Edit]
) -> Fix:
    """Without a source, gates are counted in place of rows."""

    def row_of(position: int) -> int:
        return circuit.rows[position] if source else position

    def place(position: int) -> str:
        return f"on line {row_of(position) + 1}" if source else f"at gate {position + 1}"

    def written(splice: Splice) -> str:
        if source:
            return on_one_row(spelled(source, splice))
        return on_one_row(writer_for(circuit.path).gate(gate, circuit) for gate in splice.gates)

    def standing(splice: Splice) -> str:
        """As the file spells it."""
        if source:
            return on_one_row(map(source.flat_code, source.statements(*splice[:2])))
        return written(splice._replace(gates=circuit.gates[splice.start : splice.stop]))

    def is_call(splice: Splice) -> bool:
        is_template = circuit.gates[splice.start].kind not in KINDS
        return is_template or (source is not None and source.is_inside_call(splice.start + 1))

    whole = change
    if source and any(source.is_inside_call(at) for splice in change for at in splice[:2]):
        # The gates within a call are not in the text, so the words are about the whole statement.
        whole = tuple(whole_statements(source, change))
    if is_interchange(circuit.gates, whole):
        a, b = whole
        title = f"interchange '{standing(a)}' {place(a.start)} and '{standing(b)}' {place(b.start)}"
        message = f"`{standing(a)}` and `{standing(b)}` {place(b.start)} are interchanged"
        return Fix(title, message, row_of(a.start), change, tuple(edits))

    titles, faults, rows = [], [], []
    for index, splice in enumerate(whole):
        start, stop, new = splice
        right = written(splice) if new else ""
        if start == stop:
            after = row = row_of(start - 1) + 1 if start else row_of(0) if circuit.gates else 0
            # Among comments and annotations, only the edit knows the row that the gate will get.
            if len(edits) == len(whole):
                row = edits[index].row
                after = row + (edits[index].column > 0 and start > 0)
            where = f"after line {after}" if source else f"after gate {after}"
            titles.append(f"insert '{right}' {where if after else 'at the start'}")
            faults.append(f"missing `{right}` {where if index else 'here'}")
            rows.append(row)
        else:
            old, where = standing(splice), f" {place(start)}" if index else ""
            rows.append(row_of(start))
            if new:
                titles.append(f"change '{old}' to '{right}' {place(start)}")
                kind = "wrong call" if is_call(splice) else "wrong gate"
                if len(new) == stop - start == 1:
                    kind = mistake(circuit.gates[start], new[0], circuit.lines)
                faults.append(f"{kind}{where}: `{old}` should be `{right}`")
            else:
                titles.append(f"remove '{old}' {place(start)}")
                faults.append(f"extra {'call' if is_call(splice) else 'gate'} `{old}`{where}")
    return Fix(listed(titles), listed(faults), rows[0], change, tuple(edits))


def on_one_row(texts: Iterable[str]) -> str:
    rows = (" ".join(row.split()).rstrip("; ") for text in texts for row in text.split("\n"))
    code = "; ".join(rows)
    return code if len(code) <= _LONGEST_CODE else code[:_LONGEST_CODE] + " …"


def listed(parts: list[str]) -> str:
    if len(parts) > 3:
        return f"{', '.join(parts[:2])}, and {len(parts) - 2} more"
    return ", and ".join(parts)


def mistake(old: Gate, new: Gate, lines: Sequence[str]) -> str:
    if old.kind not in KINDS or new.kind not in KINDS:
        return "wrong operand" if old.kind == new.kind else "wrong call"
    if old.kind != new.kind:
        return "wrong kind of gate"
    if old.kind == "phase" and old.angle == new.angle and len(old.lines) > 1:
        # A phase has no target to speak of.
        old, new = (Gate("phase", (*each.controls, *each.targets), ()) for each in (old, new))
    if old.angle != new.angle:
        return "wrong angle" if old[:3] == new[:3] else "wrong gate"
    if old.targets != new.targets:
        same_lines = set(old.lines) == set(new.lines)
        return "wrong target" if same_lines or old.controls == new.controls else "wrong gate"
    extra, missing = set(old.controls) - set(new.controls), set(new.controls) - set(old.controls)
    names = ", ".join(lines[line] for line in sorted(map(line_of, extra or missing)))
    kind = "wrong" if extra and missing else "extra" if extra else "missing"
    if extra == {~control for control in missing}:
        kind = "inverted"
    return f"{kind} control{'s' * (len(extra or missing) > 1)} {names}"
