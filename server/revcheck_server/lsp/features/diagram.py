"""The request `revcheck/diagram`: the visible part of a circuit, drawn."""

from __future__ import annotations

import asyncio
from collections.abc import Collection
from typing import Any

from revcheck.base.problems import errors
from revcheck.ide.drawing.scene import Checked, Scene, build_scene
from revcheck.ide.drawing.window import window
from revcheck.model.assignments import AssignmentError, read_assignments
from revcheck.repairs.diagnosis import Fix
from revcheck_server.daemon.documents import Snapshot
from revcheck_server.lsp.features.places import checked_of
from revcheck_server.lsp.server import Server


class _LatestScene:
    """Scrolling asks for one scene again and again."""

    def __init__(self) -> None:
        self._latest: tuple[Snapshot, object, Scene] | None = None

    def of(
        self, snapshot: Snapshot, checked: Checked, ones: Collection[str] | None, fix: Fix | None
    ) -> Scene:
        latest = self._latest
        if (
            latest is None
            or latest[0].parsed is not snapshot.parsed
            or latest[0].report is not snapshot.report
            or latest[1] != (ones, fix)
        ):
            latest = self._latest = (snapshot, (ones, fix), build_scene(checked, ones, fix))
        return latest[2]


def register(server: Server) -> None:
    scenes = _LatestScene()

    @server.feature("revcheck/diagram")
    async def diagram(params: Any) -> dict[str, Any] | None:
        snapshot = await server.snapshot(params.uri)
        checked = snapshot and checked_of(snapshot)
        if snapshot is None or checked is None:
            return None
        return await asyncio.to_thread(draw, snapshot, checked, params)

    def draw(snapshot: Snapshot, checked: Checked, params: Any) -> dict[str, Any]:
        names, assign, index, row = (
            getattr(params, name, None) for name in ("ones", "assign", "repair", "row")
        )
        circuit, repairs = checked.circuit, snapshot.report.repairs
        ones, notice = None if names is None else frozenset(names), None
        if assign is not None:
            try:
                bits = read_assignments(circuit, assign.split())
                ones = frozenset(circuit.lines[line] for line, bit in bits.items() if bit)
            except AssignmentError as error:
                notice = str(error)
        if wrong := errors(circuit.problems):
            notice = f"Line {wrong[0].line}: {wrong[0].message}"
        fix = repairs[index] if isinstance(index, int) and 0 <= index < len(repairs) else None
        edits = (server.positions.text_edit(snapshot.rows, e) for e in (fix.edits if fix else ()))
        return {
            **window(scenes.of(snapshot, checked, ones, fix), params.gates, params.lines, row),
            "version": snapshot.version,
            "notice": notice,
            "repairs": [repair.title for repair in repairs],
            "edits": list(edits),
        }
