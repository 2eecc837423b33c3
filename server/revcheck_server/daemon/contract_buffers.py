"""An open contract file has no check of its own. It shows what those of its circuits found."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

from revcheck.base.problems import InputError
from revcheck.formats import contract_file
from revcheck_server.daemon.documents import Document
from revcheck_server.daemon.reports import Report
from revcheck_server.daemon.sources import real_path

_WORST_FIRST = ("checking", "invalid", "different", "unknown", "equivalent", "unpaired")


def summary(contract: Document, circuits: Sequence[Document]) -> Report:
    """The worst of their reports, with the problems of all that lie in the contract."""
    if not circuits:
        try:
            return Report("unpaired", contract_file.parse(contract.text.rows, contract.path)[1])
        except InputError as error:
            return Report("invalid", error.problems)
    found = {}
    for circuit in circuits:
        for each in circuit.report.problems:
            if each.file != circuit.path and real_path(each.file) == contract.real:
                own = replace(each, file=contract.path)
                named = replace(own, message=f"{os.path.basename(circuit.path)}: {own.message}")
                found[own] = own if own in found or not circuits[1:] else named
    worst = min((each.report for each in circuits), key=lambda r: _WORST_FIRST.index(r.state))
    problems = tuple(found.values())
    return Report(worst.state, problems, worst.reference, worst.reason, result=worst.result)
