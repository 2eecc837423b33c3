"""A repair in words: what is wrong, and what the edit does."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from revcheck.circuit import Circuit
from revcheck.formats import gate_row
from revcheck.gates import Gate, line_of
from revcheck.problems import Edit
from revcheck.repairs.changes import Change, Splice, is_interchange
from revcheck.repairs.editing import Source, Unwritable
from revcheck.repairs.findings import Fix


def described(
    circuit: Circuit, source: Source | None, change: Change, edits: Sequence[Edit]
) -> Fix:
    """Without a source, gates are counted in place of rows."""

    def row_of(position: int) -> int:
        return circuit.rows[position] if source else position

    def place(position: int) -> str:
        return f"on line {row_of(position) + 1}" if source else f"at gate {position + 1}"

    def written(gates: Sequence[Gate]) -> str:
        rows = (row for gate in gates for row in gate_row(gate, circuit).split("\n"))
        return "; ".join(row.rstrip(";") for row in rows)

    def standing(splice: Splice) -> str:
        """As the file spells it."""
        with suppress(Unwritable):
            if source and (unit := source.unit(splice.start))[3:] == splice[:2]:
                return " ".join(source.code(unit).rstrip(";").split())
        return written(circuit.gates[splice.start : splice.stop])

    if is_interchange(circuit.gates, change):
        a, b = change
        title = f"interchange '{standing(a)}' {place(a.start)} and '{standing(b)}' {place(b.start)}"
        message = f"`{standing(a)}` and `{standing(b)}` {place(b.start)} are interchanged"
        return Fix(title, message, row_of(a.start), change, tuple(edits))

    titles, faults, rows = [], [], []
    for index, splice in enumerate(change):
        start, stop, new = splice
        # The edit of a lone statement has the spelling and the row that the user will get.
        edit = edits[index] if len(edits) == len(change) else None
        if start == stop:
            row = row_of(start - 1) + 1 if start else row_of(0) if circuit.gates else 0
            if edit is not None and edit[:2] == edit[2:4]:
                row = edit.row + (edit.column > 0 and start > 0)
            where = f"after line {row}" if source else f"after gate {row}"
            titles.append(f"insert '{written(new)}' {where if row else 'at the start'}")
            faults.append(f"missing `{written(new)}` {where if index else 'here'}")
            rows.append(edit.row if edit else row)
            continue
        old, where = standing(splice), f" {place(start)}" if index else ""
        rows.append(row_of(start))
        if new:
            right = written(new)
            if edit and "\n" not in edit.text and ";" not in right:
                right = " ".join(edit.text.rstrip(";").split())
            titles.append(f"change '{old}' to '{right}' {place(start)}")
            kind = _mistake(circuit.gates[start], new[0], circuit.lines)
            faults.append(f"{kind}{where}: `{old}` should be `{right}`")
        else:
            titles.append(f"remove '{old}' {place(start)}")
            faults.append(f"extra gate `{old}`{where}")
    return Fix(_listed(titles), _listed(faults), rows[0], change, tuple(edits))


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
