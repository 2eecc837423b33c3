"""Code actions and lenses from all providers; quick fixes and repairs; commands about checks."""

from __future__ import annotations

import asyncio
import os
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from lsprotocol import types

from revcheck.base.problems import Edit, Problem
from revcheck.formats.saving import ROW_END
from revcheck.formats.text import split_rows
from revcheck.ide.lints.declaring import declarations
from revcheck.repairs.diagnosis import Fix
from revcheck_server.daemon.documents import Document, Snapshot
from revcheck_server.daemon.reports import DIFFERENCES, without_repair
from revcheck_server.lsp.features.places import source_of
from revcheck_server.lsp.publishing import diagnostic
from revcheck_server.lsp.server import Server
from revcheck_server.lsp.uris import file_path, uri_of

CHECK_AGAIN = "revcheck.server.checkAgain"
CHECK_ON_DISK = "revcheck.server.checkOnDisk"
CANCEL = "revcheck.server.cancel"
REPAIR = "revcheck.server.repair"

QUICK_FIX = types.CodeActionKind.QuickFix
_NEAR_MISSES = ("port-order", "weaker-check")
MOST_DECLARED = 20
REPAIR_PATIENCE = 5.0
"""Seconds for which a user who asks for a difference's quick fixes waits for the search."""
_NOT_DIFFERENT = {
    "equivalent": "this file is equivalent",
    "invalid": "this file is invalid; mend its errors first",
    "unpaired": "this file has no reference and no contract; give it one first",
    "unknown": "no difference is known, since the check has no verdict",
}


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_CODE_ACTION)
    async def code_actions(params: types.CodeActionParams) -> list[types.CodeAction]:
        only, asked = params.context.only, await server.snapshot(params.text_document.uri)
        snapshot = asked and await _with_repairs(server, asked, params)
        if asked is None or snapshot is None:
            return []
        # The repair may have moved the difference away from the row that was asked about.
        about_difference = _is_about_difference(asked, params)
        actions = await _quick_fixes(server, snapshot, params, about_difference)
        for provider in server.action_providers:
            actions += await provider(snapshot, params)
        return [each for each in actions if not only or (each.kind or "").startswith(tuple(only))]

    @server.feature(types.TEXT_DOCUMENT_CODE_LENS)
    async def code_lenses(params: types.CodeLensParams) -> list[types.CodeLens]:
        if (snapshot := await server.snapshot(params.text_document.uri)) is None:
            return []
        return [lens for provider in server.lens_providers for lens in await provider(snapshot)]

    def document_at(uri: str) -> Document | None:
        return server.daemon.open.get(uri) or server.daemon.closed.get(file_path(uri) or "")

    @server.command(CHECK_AGAIN)
    def check_again(*uris: str) -> None:
        for document in filter(None, map(document_at, uris or [*server.daemon.open])):
            server.daemon.check_again(document)

    @server.command(CHECK_ON_DISK)
    def check_on_disk(uri: str) -> None:
        if path := file_path(uri):
            server.daemon.check_on_disk(path)

    @server.command(CANCEL)
    def cancel(uri: str) -> None:
        if document := document_at(uri):
            server.daemon.cancel(document)

    @server.command(REPAIR)
    async def repair(uri: str) -> dict[str, Any]:
        if asked := await server.settled(uri):
            server.daemon.request_repair(server.daemon.open[uri])
        snapshot = await server.settled(uri, repairs=True)
        if asked is None or snapshot is None or snapshot.version != asked.version:
            return {"applied": False}
        report = snapshot.report
        if not report.repairs:
            why = _NOT_DIFFERENT.get(report.state, "the circuit has no gates")
            why = without_repair(report.findings) if report.findings else why
            server.tell(f"nothing was repaired: {why}")
            return {"applied": False}
        best = report.repairs[0]
        if (edited := await _edited(server, snapshot, best)) is None:
            server.tell(f"nothing was repaired: save the module, then {best.title}")
            return {"applied": False}
        applied = await server.apply_edits(*edited, best.title)
        return {"applied": applied, "title": best.title}


def _is_about_difference(snapshot: Snapshot, params: types.CodeActionParams) -> bool:
    """One that lies in a contract file is known only by the client's mark of it."""
    marked = {each.code for each in params.context.diagnostics}
    return any(
        is_asked_about(problem, params) if problem.file == snapshot.path else problem.code in marked
        for problem in snapshot.report.problems
        if problem.code in DIFFERENCES
    )


async def _with_repairs(
    server: Server, asked: Snapshot, params: types.CodeActionParams
) -> Snapshot | None:
    """None if the document changed meanwhile. The light bulb never waits, as it asks again."""
    uri = asked.uri
    automatic = params.context.trigger_kind == types.CodeActionTriggerKind.Automatic
    if automatic or not asked.report.repairing or not _is_about_difference(asked, params):
        return asked
    with suppress(TimeoutError):
        await asyncio.wait_for(server.settled(uri, repairs=True), REPAIR_PATIENCE)
    now = await server.snapshot(uri)
    return now if now and now.version == asked.version else None


def is_asked_about(problem: Problem, params: types.CodeActionParams) -> bool:
    """A difference counts wherever the client last saw it, since a repair moves it."""
    if problem.code in DIFFERENCES and any(
        each.code == problem.code for each in params.context.diagnostics
    ):
        return True
    return params.range.start.line <= problem.line - 1 <= params.range.end.line


async def _edited(
    server: Server, snapshot: Snapshot, fix: Fix
) -> tuple[Snapshot, Sequence[Edit]] | None:
    """The file that a repair edits, and how. None if that is a module with unsaved changes."""
    if fix.module is None:
        return snapshot, fix.edits
    path, text, edits = fix.module
    rows, real = split_rows(text), os.path.realpath(path)
    uri = next((uri for uri, each in server.daemon.open.items() if each.real == real), None)
    if opened := uri and await server.snapshot(uri):
        return (opened, edits) if list(opened.rows) == rows else None
    ending = found[0] if (found := ROW_END.search(text)) else "\n"
    return snapshot._replace(uri=uri_of(path), version=None, rows=rows, row_end=ending), edits  # type: ignore[arg-type]


async def _quick_fixes(
    server: Server, snapshot: Snapshot, params: types.CodeActionParams, about_difference: bool
) -> list[types.CodeAction]:
    report = snapshot.report
    own = [problem for problem in report.problems if problem.file == snapshot.path]
    asked = [problem for problem in own if is_asked_about(problem, params)]
    differences = [problem for problem in own if problem.code in DIFFERENCES]
    # Another layout or a weaker check ends the difference too, and is marked on another row.
    asked += [p for p in own if about_difference and p.code in _NEAR_MISSES and p not in asked]
    offers = [
        (fix.title[:1].upper() + fix.title[1:], edited, differences, at == 0)
        for at, fix in enumerate(report.repairs)
        if about_difference or params.range.start.line <= fix.row <= params.range.end.line
        if (edited := await _edited(server, snapshot, fix))
    ]
    offers += [
        (
            problem.fix.title,
            (snapshot, problem.fix.edits),
            [problem],
            not offers and problem.severity == "error",
        )
        for problem in asked
        if problem.fix is not None
    ]
    source = source_of(snapshot)
    offers += [
        (fix.title, (snapshot, fix.edits), [problem], False)
        for problem in asked[:MOST_DECLARED]
        for fix in declarations(source, problem)
    ]
    return [
        types.CodeAction(
            title,
            QUICK_FIX,
            [diagnostic(server, snapshot.uri, snapshot.rows, each, report) for each in problems],
            is_preferred=preferred,
            edit=server.workspace_edit(*edited),
        )
        for title, edited, problems, preferred in offers
    ]
