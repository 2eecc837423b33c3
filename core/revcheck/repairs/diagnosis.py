"""What a search for repairs returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from revcheck.base.problems import Edit
from revcheck.model.circuit import Circuit
from revcheck.repairs.changes import Change

Status = Literal["repaired", "none", "timeout", "not-found"]


class ModuleEdits(NamedTuple):
    path: str
    text: str
    """The file as it was read."""
    edits: tuple[Edit, ...]


@dataclass(frozen=True)
class Fix:
    """A proved repair."""

    title: str
    """What it does: "insert 't3 a b c' after line 17"."""
    message: str
    """What is wrong at `row`: "missing `t3 a b c` here"."""
    row: int
    """From 0, in the unchanged text."""
    change: Change
    """On `Circuit.gates`."""
    edits: tuple[Edit, ...]
    """To the circuit's own text; empty if it has none."""
    tolerance: float | None = None
    """Where angles forced a floating-point check in the place of a proof."""
    module: ModuleEdits | None = None
    """Where the fault is in a module's file. `edits` is then empty, and `row` is that of a call."""

    def to_json(self) -> dict[str, Any]:
        fields = {
            "title": self.title,
            "message": self.message,
            "line": self.row + 1,
            "edits": [*map(_edit_json, self.edits)],
            "exact": self.tolerance is None,
        }
        if module := self.module:
            fields["module"] = {"file": module.path, "edits": [*map(_edit_json, module.edits)]}
        return fields


def _edit_json(edit: Edit) -> dict[str, Any]:
    return {
        "line": edit.row + 1,
        "column": edit.column + 1,
        "end_line": edit.end_row + 1,
        "end_column": edit.end_column + 1,
        "text": edit.text,
    }


@dataclass(frozen=True)
class Diagnosis:
    status: Status
    """`none`: the search was complete, so no single fault explains the difference. `timeout`: time
    ran out first. `not-found`: the search ended, but it does not rule a repair out."""
    fixes: tuple[Fix, ...] = ()
    """Best first."""
    reason: str = ""
    """Without a fix: why, in a sentence for the user."""
    suspects: tuple[int, ...] = ()
    """Without a fix: the rows (from 0) to look at, likeliest first."""
    circuit: Circuit | None = None
    """With the best fix applied."""
