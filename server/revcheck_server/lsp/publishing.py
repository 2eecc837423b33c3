"""Sends each report as diagnostics and a `revcheck/status`."""

from __future__ import annotations

import asyncio
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from lsprotocol import types

from revcheck.base.problems import InputError, Problem, errors
from revcheck.formats import format_of
from revcheck.formats.text import read_text, split_rows
from revcheck.model.advice import advised
from revcheck_server.daemon.documents import Document
from revcheck_server.daemon.reports import DIFFERENCES, UNSAVED, Report
from revcheck_server.daemon.sources import disk_stamp, is_large
from revcheck_server.lsp.server import Server
from revcheck_server.lsp.uris import uri_of

STATUS = "revcheck/status"
REFRESH_SECONDS = 0.1
MAX_RELATED = 8
LONGEST_MARK = 1000

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "information": types.DiagnosticSeverity.Information,
}


class _Sent(NamedTuple):
    version: int | None = None
    problems: tuple[Problem, ...] = ()
    status: dict[str, Any] | None = None
    report: Report | None = None


def register(server: Server) -> None:
    server.daemon.listeners.append(_Publisher(server).publish)


class _Publisher:
    def __init__(self, server: Server) -> None:
        self._server = server
        self._sent: dict[Document, _Sent] = {}
        self._refresh: asyncio.TimerHandle | None = None

    def publish(self, document: Document) -> None:
        server, report, is_open = self._server, document.report, document.uri is not None
        quiet = report.state in ("checking", "unpaired")
        if not is_open and document not in self._sent and (quiet or document.gone):
            return
        uri = document.uri or uri_of(document.path)
        sent = self._sent.pop(document, _Sent())
        if document.gone:
            server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
            return

        version = document.version if is_open else None
        # The old diagnostics stay for the few milliseconds of a quick check, or they would flicker.
        if report.state != "checking" or report.activity:
            ending = report.state != "checking" and sent.status != status_of(uri, version, report)
            if ending or (version, report.problems) != sent[:2]:
                self._send_diagnostics(uri, version, document)
                sent = sent._replace(version=version, problems=report.problems)
        status = status_of(uri, version, report)
        if status != sent.status or report is sent.report:
            server.protocol.notify(STATUS, status)
        self._sent[document] = sent._replace(status=status, report=report if is_open else None)
        if is_open:
            for listener in server.listeners:
                listener(uri, report)
            if self._refresh is None:
                self._refresh = asyncio.get_running_loop().call_later(REFRESH_SECONDS, self._redraw)

    def _send_diagnostics(self, uri: str, version: int | None, document: Document) -> None:
        report = document.report
        own = [problem for problem in report.problems if problem.file == document.path]
        rows = _rows(document) if own else []
        found = [diagnostic(self._server, uri, rows, problem, report) for problem in own]
        found += _from_contract_files(self._server, uri, document)
        self._server.text_document_publish_diagnostics(
            types.PublishDiagnosticsParams(uri, found, version)
        )

    def _redraw(self) -> None:
        self._refresh = None
        if self._server.supports("workspace.code_lens.refresh_support"):
            self._server.workspace_code_lens_refresh(None)
        if self._server.supports("workspace.inlay_hint.refresh_support"):
            self._server.workspace_inlay_hint_refresh(None)


def status_of(uri: str, version: int | None, report: Report) -> dict[str, Any]:
    result = report.result
    return {
        "uri": uri,
        "version": version,
        "state": report.state,
        "engine": result.engine if result is not None else None,
        "seconds": round(result.seconds, 6) if result is not None else 0.0,
        "reference": report.reference,
        "cached": result is not None and result.cached,
        "exact": result is None or result.exact,
        "reason": report.reason,
        "repairs": len(report.repairs),
        "violated": report.breaks_only_contract,
        "waiting": report.reason == UNSAVED,
        "unsaved": report.unsaved,
        "deleted": report.deleted,
        "advice": next(filter(None, map(advised, report.problems)), ""),
    }


def diagnostic(
    server: Server, uri: str, rows: Sequence[str], problem: Problem, report: Report
) -> types.Diagnostic:
    related = []
    if problem.code in DIFFERENCES and report.findings is not None:
        places = [(fix.row, f"repair: {fix.title}") for fix in report.repairs]
        places += [(row, "a suspect") for row in report.findings.suspects]
        related = [_related(uri, row, message) for row, message in places]
    elif problem.code == "bad-reference":
        elsewhere = (each for each in errors(report.problems) if each.file != problem.file)
        related = [_related(uri_of(each.file), each.line - 1, each.message) for each in elsewhere]
    return types.Diagnostic(
        problem_range(server, rows, problem),
        message=problem.message,
        severity=_SEVERITIES[problem.severity],
        code=problem.code,
        source="revcheck",
        related_information=related[:MAX_RELATED] or None,
    )


def _from_contract_files(server: Server, uri: str, document: Document) -> list[types.Diagnostic]:
    """One file may serve many circuits, so what it has to say is marked in each of those."""
    if (pairing := (report := document.report).pairing) is None:
        return []
    found, row = [], pairing.circuit.directives.get("variables", 0)
    for each in report.problems:
        in_module = each.file in pairing.circuit.includes and each.code in DIFFERENCES
        if in_module or each.file in pairing.options.contract.files:
            message = f"{os.path.basename(each.file)}, line {each.line}: {each.message}"
            here = Problem(document.path, row + 1, 1, each.severity, each.code, message)
            found.append(shown := diagnostic(server, uri, _rows(document), here, report))
            there = _related(uri_of(each.file), each.line - 1, "the annotation")
            shown.related_information = [there, *(shown.related_information or ())]
    return found


def problem_range(server: Server, rows: Sequence[str], problem: Problem) -> types.Range:
    """Without `rows`, the text is taken to be ASCII, and the client finds the row's end."""
    if not rows:
        row, end = problem.line - 1, (problem.end_column or LONGEST_MARK) - 1
        return types.Range(types.Position(row, problem.column - 1), types.Position(row, end))
    row, column = min(problem.line, len(rows)) - 1, problem.column - 1
    if problem.end_column is not None:
        return server.positions.range(rows, row, column, row, problem.end_column - 1)
    text = rows[row].rstrip()
    column = column or len(text) - len(text.lstrip())
    return server.positions.range(rows, row, column, row, max(column, len(text)))


def _related(uri: str, row: int, message: str) -> types.DiagnosticRelatedInformation:
    start = types.Position(row, 0)
    return types.DiagnosticRelatedInformation(
        types.Location(uri, types.Range(start, start)), message
    )


def _rows(document: Document) -> Sequence[str]:
    if document.uri is not None:
        return document.text.rows
    if format_of(document.path).binary or is_large(disk_stamp(document.path)):
        return []
    try:
        return split_rows(read_text(document.path))
    except InputError:
        return [""]
