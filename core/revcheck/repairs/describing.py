"""A repair in words: what is wrong, and what the edit does."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from revcheck.base.problems import Edit
from revcheck.formats import writer_for
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, line_of
from revcheck.repairs.changes import Change, Splice, is_interchange
from revcheck.repairs.diagnosis import Fix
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
            return _on_one_row(spelled(source, splice))
        return _on_one_row(writer_for(circuit.path).gate(gate, circuit) for gate in splice.gates)

    def standing(splice: Splice) -> str:
        """As the file spells it."""
        if source and (statement := source.statement(splice.start)).span == splice[:2]:
            return _on_one_row([" ".join(source.code(statement).split())])
        return written(splice._replace(gates=circuit.gates[splice.start : splice.stop]))

    def call_around(splice: Splice) -> str:
        inside = [at for at in splice[:2] if source and source.is_inside_call(at)]
        return f" (writing out the call {place(inside[0])})" if inside else ""

    if is_interchange(circuit.gates, change):
        a, b = change
        title = f"interchange '{standing(a)}' {place(a.start)} and '{standing(b)}' {place(b.start)}"
        message = f"`{standing(a)}` and `{standing(b)}` {place(b.start)} are interchanged"
        title += call_around(a) or call_around(b)
        return Fix(title, message, row_of(a.start), change, tuple(edits))

    titles, faults, rows = [], [], []
    for index, splice in enumerate(change):
        start, stop, new = splice
        right, call = written(splice) if new else "", call_around(splice)
        if start == stop and call:
            titles.append(f"insert '{right}'{call}")
            faults.append(f"missing `{right}` inside the call {place(start)}")
            rows.append(row_of(start))
        elif start == stop:
            after = row = row_of(start - 1) + 1 if start else row_of(0) if circuit.gates else 0
            # Among comments and annotations, only the edit knows the row that the gate will get.
            if len(edits) == len(change):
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
                titles.append(f"change '{old}' to '{right}'{call or ' ' + place(start)}")
                kind = _mistake(circuit.gates[start], new[0], circuit.lines)
                kind = kind if len(new) == 1 else "wrong operand"
                faults.append(f"{kind}{where}: `{old}` should be `{right}`")
            else:
                titles.append(f"remove '{old}'{call or ' ' + place(start)}")
                faults.append(f"extra gate `{old}`{where}")
    return Fix(_listed(titles), _listed(faults), rows[0], change, tuple(edits))


def _on_one_row(texts: Iterable[str]) -> str:
    rows = (" ".join(row.split()).rstrip("; ") for text in texts for row in text.split("\n"))
    code = "; ".join(rows)
    return code if len(code) <= _LONGEST_CODE else code[:_LONGEST_CODE] + " …"


def _listed(parts: list[str]) -> str:
    if len(parts) > 3:
        return f"{', '.join(parts[:2])}, and {len(parts) - 2} more"
    return ", and ".join(parts)


def _mistake(old: Gate, new: Gate, lines: Sequence[str]) -> str:
    if old.kind != new.kind:
        return "wrong kind of gate"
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
