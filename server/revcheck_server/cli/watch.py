"""`revcheck watch`."""

from __future__ import annotations

import argparse
import asyncio
import os
import signal
import sys
from contextlib import suppress
from dataclasses import replace

from revcheck.base.problems import Code, Problem
from revcheck.checking.pairing import unpaired
from revcheck.formats.text import refuse
from revcheck.model.result import Result
from revcheck.project.settings import Project
from revcheck_server.cli import INTERRUPTED, arguments
from revcheck_server.cli.failures import start_log
from revcheck_server.cli.terminal import print_json, print_result, say
from revcheck_server.daemon.documents import Document
from revcheck_server.daemon.interpreter import tune_interpreter
from revcheck_server.daemon.settings import Limits, Settings
from revcheck_server.daemon.workspace import Workspace


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", nargs="?", default=".")
    arguments.add_contract(parser)
    arguments.add_limits(parser)
    parser.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")
    parser.add_argument("--json", action="store_true", help="print one JSON object for each result")


def run(args: argparse.Namespace) -> int:
    if not os.path.isdir(args.folder):
        cause = "not a folder" if os.path.exists(args.folder) else "no such folder"
        raise refuse(args.folder, cause)
    start_log()
    if not args.json:
        say(f"watching {args.folder}; press Ctrl-C to stop", sys.stderr)
    return asyncio.run(_watch(args))


async def _watch(args: argparse.Namespace) -> int:
    def limits(settings: Settings, project: Project | None) -> Limits:
        usual = settings.limits(project)
        given = (args.timeout, args.memory, args.jobs)
        return Limits._make(flag or default for flag, default in zip(given, usual, strict=True))

    def end(status: int) -> None:
        if not ending.done():
            ending.set_result(status)

    def show(document: Document) -> None:
        try:
            printer.show(document)
            if not workspace.checking:
                printer.explain_silence()
        except Exception as error:  # With a result missing, an older one would seem to hold.
            if not ending.done():
                ending.set_exception(error)

    loop, printer = asyncio.get_running_loop(), _Printer(args.folder, args.json)
    ending: asyncio.Future[int] = loop.create_future()
    with suppress(NotImplementedError):
        for number, status in ((signal.SIGINT, INTERRUPTED), (signal.SIGTERM, 0)):
            loop.add_signal_handler(number, end, status)
    contract = arguments.contract(args)
    contract = contract._replace(files=tuple(map(os.path.abspath, contract.files)))
    settings = Settings(cache=not args.no_cache, closed_files="all", contract=contract)
    workspace = Workspace(settings, False, limits)
    workspace.listeners.append(show)
    tune_interpreter()
    try:
        workspace.watch(os.path.abspath(args.folder))
        return await ending
    finally:
        workspace.shut_down()


class _Printer:
    def __init__(self, folder: str, as_json: bool) -> None:
        self._relative, self._as_json = not os.path.isabs(folder), as_json
        self._shown: set[str] = set()
        """Files with a result on the screen, which must be withdrawn if it no longer holds."""
        self._silent = True

    def explain_silence(self) -> None:
        if self._silent:
            self._silent = False
            say(f"no circuit was checked: {unpaired()}", sys.stderr)

    def show(self, document: Document) -> None:
        report, path = document.report, document.path
        result = report.result
        if report.state == "checking" or (
            path not in self._shown and (document.gone or result is None)
        ):
            return
        self._shown.discard(path)
        if document.gone:
            result = _unchecked(path, "unreadable", "no such file")
        elif result is not None:
            self._shown.add(path)
        elif not document.is_project_file:
            result = _unchecked(path, "unpaired", report.reason or "no longer checked")
        else:
            return
        result = replace(
            result,
            file=self._name(path),
            reference=result.reference and self._name(result.reference),
            problems=tuple(replace(each, file=self._name(each.file)) for each in result.problems),
        )
        self._silent = False
        print_json(result.to_json()) if self._as_json else print_result(result)

    def _name(self, path: str) -> str:
        with suppress(ValueError):  # Windows has no relative path to another drive.
            return os.path.relpath(path) if self._relative else os.path.normpath(path)
        return path


def _unchecked(path: str, code: Code, message: str) -> Result:
    return Result("invalid", problems=(Problem(path, 1, 1, "error", code, message),), file=path)
