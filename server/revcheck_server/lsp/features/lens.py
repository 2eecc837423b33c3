"""The code lenses: verdict, engine, time and costs above the gates, and each block's claim."""

from __future__ import annotations

import asyncio
import os

from lsprotocol import types

from revcheck.base.problems import counted, errors
from revcheck.formats import format_of
from revcheck.ide.language.describing import describe_costs
from revcheck.ide.language.lemmas import lemma_titles
from revcheck.model.circuit import Circuit
from revcheck.model.costs import circuit_costs
from revcheck.model.wording import duration
from revcheck_server.daemon.documents import Snapshot
from revcheck_server.daemon.reports import HEAD, UNSAVED, Report
from revcheck_server.lsp.server import Server

# With a reference, and with only a contract.
_VERDICTS = {
    "equivalent": ("✓ Equivalent to {}", "✓ Contract holds"),
    "different": ("✗ Differs from {}", "✗ Contract violated"),
    "unknown": ("? Not decided against {}", "? Not decided"),
    "checking": ("Checking…", "Checking…"),
    "invalid": ("Not checked: there are errors", "Not checked: there are errors"),
    "unpaired": ("No reference", "No reference"),
}
_SINCE_COMMIT = {
    "equivalent": "Same function as HEAD",
    "different": "Changed since HEAD",
    "unpaired": "Ports changed since HEAD",
}


def verdict_title(report: Report) -> str:
    against, alone = _VERDICTS[report.state]
    name = os.path.basename(report.reference or "")
    title = against.format(name) if name and not report.breaks_only_contract else alone
    if report.reference == HEAD:
        title = _SINCE_COMMIT.get(report.state, title)
    if report.reason == UNSAVED:
        title = UNSAVED.capitalize()
    elif report.deleted or report.unsaved:
        name = os.path.basename((report.deleted or report.unsaved)[0])
        title += f", but {name} is {'deleted' if report.deleted else 'not saved'}"
    result = report.result
    if result is None or result.engine is None:
        return title
    tolerance = () if result.exact else (f"within {result.tolerance:g}",)
    time = "cached" if result.cached else duration(result.seconds)
    return f"{title} ({', '.join((result.engine, time, *tolerance))})"


def register(server: Server) -> None:
    async def lenses(snapshot: Snapshot) -> list[types.CodeLens]:
        circuit = snapshot.parsed
        if (
            not isinstance(circuit, Circuit)
            or not circuit.lines
            or not format_of(circuit.path).holds
        ):
            return []
        again = "revcheck.server.checkAgain"
        commands = [types.Command(verdict_title(snapshot.report), again, arguments=[snapshot.uri])]
        if not errors(circuit.problems):
            costs = await asyncio.to_thread(circuit_costs, circuit.gates, len(circuit.lines))
            size = counted(costs.gates, "gate")
            commands.append(types.Command(f"{size} · {describe_costs(costs)}", ""))
        row = circuit.directives.get("begin", circuit.rows[0] if circuit.rows else 0)
        placed = [(row, command) for command in commands]
        result = snapshot.report.result
        titles = lemma_titles(result.blocks if result is not None else (), snapshot.path)
        placed += [(at, types.Command(title, "")) for at, title in titles]
        return [
            types.CodeLens(types.Range(types.Position(at, 0), types.Position(at, 0)), command)
            for at, command in placed
        ]

    server.lens_providers.append(lenses)
