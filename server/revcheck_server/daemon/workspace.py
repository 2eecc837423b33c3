"""The files that the daemon looks after, and when each is checked. `serve` and `watch` share it.

Everything here runs on the event loop.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

from revcheck.base.problems import InputError
from revcheck.checking.incremental import IncrementalProver
from revcheck.formats import CONTRACT_EXTENSION, format_of
from revcheck.formats.text import read_text, split_rows
from revcheck.model.circuit import Circuit, plain_circuit
from revcheck.model.table import Table
from revcheck.project.references import find_reference
from revcheck.project.settings import Project
from revcheck_server.daemon import follow_ups
from revcheck_server.daemon.checking import CANCELLED, Cause, start_check
from revcheck_server.daemon.contract_buffers import summary
from revcheck_server.daemon.dispatcher import (
    Dispatcher,
)
from revcheck_server.daemon.documents import Document, Snapshot, log, log_failure
from revcheck_server.daemon.head import CommittedVersion
from revcheck_server.daemon.metering import Meter, Overtaken, Stopped
from revcheck_server.daemon.reports import UNSAVED, Report
from revcheck_server.daemon.settings import Limits, Settings
from revcheck_server.daemon.sources import (
    TICK_SECONDS,
    TORN,
    Reading,
    Seen,
    disk_stamp,
    real_path,
)
from revcheck_server.daemon.text import Text
from revcheck_server.daemon.watcher import Watcher

POLL_SECONDS = 0.5


class Workspace(Dispatcher):
    def __init__(
        self,
        settings: Settings,
        in_editor: bool,
        limits: Callable[[Settings, Project | None], Limits] = Settings.limits,
    ) -> None:
        super().__init__(settings, in_editor, limits)
        self.listeners.append(self._tell_contracts)
        self._watchers: dict[str, Watcher] = {}
        self._disk_news = asyncio.Event()
        self._follower = asyncio.create_task(self._follow_disk())
        self._follower.add_done_callback(log_failure)

    def shut_down(self) -> None:
        self._follower.cancel()
        for folder in [*self._watchers]:
            self._watchers.pop(folder).stop()
        for document in self._documents():
            document.stop_jobs()
            document.stop_solver()
        self.scheduler.close()

    def configure(self, settings: Settings) -> None:
        old, self.settings = self.settings, settings
        self.scheduler.resize(self.limits())
        if old == settings:
            return
        for document in [*self.open.values()]:
            self.check(document)
        if old.closed_files != settings.closed_files:
            for folder in [*self._watchers]:
                self.unwatch(folder)
                self.watch(folder)

    # Buffers

    def open_buffer(self, uri: str, path: str, is_file: bool, version: int, text: Text) -> None:
        if uri in self.open:
            self.close_buffer(uri)
        real = real_path(path) if is_file else None
        for twin in [each for each in self.closed.values() if each.real == real]:
            self._drop(twin)
        document = self._focus = self.open[uri] = Document(path, real, uri)
        document.version = version
        document.source.set_text(text)
        if real is not None:
            self._change_hands(
                document, lambda: self.sources.buffers.update({real: document.source})
            )
        self.check(document)

    def edit_buffer(self, document: Document, version: int, text: Text, row: int | None) -> None:
        self._focus, self._typed_at = document, time.monotonic()
        document.version, document.touched = version, row
        document.source.set_text(text)
        document.source.edited_at = time.time()
        dependants = []
        if document.real is not None:
            self.sources.buffers[document.real] = document.source
            dependants = [each for each in self._dependants(document.real) if each is not document]
        # A contract file sums up its circuits, whose verdicts must be withdrawn first.
        for each in (
            (*dependants, document) if document.is_contract_file else (document, *dependants)
        ):
            self.check(each, Cause.TYPED)

    def save_buffer(self, document: Document) -> None:
        self._focus = document
        for each in self._documents():
            if each.report.reason == UNSAVED and each is not document:
                self.check(each)
        # A verdict that stands keeps its repairs, and a running solver goes on.
        stands = document.report.state in ("equivalent", "different")
        if stands and not self.sources.outdated(document.seen):
            self.publish(document, document.report)
        else:
            self.check(document)
        document.start("save", follow_ups.after_save(self, document))
        self.look_at_disk()

    def close_buffer(self, uri: str) -> None:
        document = self.open[uri]
        self._drop(document)
        if (real := document.real) is None:
            return

        def release() -> None:
            self.sources.buffers.pop(real, None)
            for twin in self.open.values():
                if twin.real == real:
                    self.sources.buffers[real] = twin.source

        self._change_hands(document, release)
        for folder, watcher in self._watchers.items():
            self._found(folder, watcher.files, time.time())

    def _change_hands(self, document: Document, change: Callable[[], None]) -> None:
        """Opening or closing a file that is as on disk changes nothing for those that read it."""
        assert document.real is not None
        dependants = self._dependants(document.real)
        twins = sum(each.real == document.real for each in self.open.values() if each != document)
        alike, on_disk = False, None
        if dependants and not twins:
            reading = Reading(self.sources)
            with suppress(InputError):
                alike = split_rows(reading.saved(document.path, read_text)) == document.text.rows
            on_disk = reading.note(document.path)
            alike = alike and on_disk != TORN
        alike = alike and not any(self.sources.outdated(each.seen) for each in dependants)
        change()
        stamp = on_disk if document.gone else self.sources.buffer_stamp(("", document.real))
        for each in dependants:
            if alike:
                places = [at for at in each.seen if at[1] == document.real]
                each.seen = (
                    each.seen | dict.fromkeys(places, stamp) | {(document.path, ""): on_disk}
                )
            else:
                self.check(each)

    async def snapshot(self, document: Document) -> Snapshot | None:
        """None if an edit overtook a slow parse."""
        assert document.uri is not None
        text, version, report = document.text, document.version, document.report
        parsed = document.source.parsed_already(text.rows)
        if document.is_contract_file:
            parsed = self._outline(document)
        elif parsed is None:
            try:
                parsed = await document.parse_turns.run(self._parse, document, text)
            except Overtaken:
                return None
            report = document.report if text is document.text else report
        return Snapshot(
            document.uri, document.path, version, text.rows, parsed, report, text.row_end
        )

    def _outline(self, contract: Document) -> Circuit:
        """For a contract file's own features: no gates, and the ports of one of its circuits."""
        sources = (s for each in self._users(contract) for s in (each.source, *each.held[:1]))
        parses = (each.latest for each in sources)
        known = next((each for each in parses if isinstance(each, Circuit)), plain_circuit((), ()))
        return Circuit(known.lines, (), known.ports, contract.path)

    async def referring_to(self, path: str) -> list[Circuit]:
        """The circuits whose reference this file is."""
        real, reading = real_path(path), Reading(self.sources)

        def referring(paths: list[str]) -> Iterator[Circuit]:
            for each in paths:
                with suppress(InputError):
                    circuit = reading.load(each)
                    if isinstance(circuit, Circuit):
                        found = find_reference(circuit, reading.exists)
                        yield from [circuit] if found and real_path(found.path) == real else ()

        paths = [each.path for each in self._dependants(real) if each.real != real]
        return await asyncio.to_thread(list, referring(paths))

    def _parse(self, document: Document, text: Text) -> Circuit | Table:
        blank = replace(plain_circuit((), ()), path=document.path)
        if document.unread is text:
            return blank
        meter = Meter(lambda: document.gone or document.text is not text or document.unread is text)
        try:
            with meter.holding_to(document.limits or self.limits()):
                return document.source.parse(text.rows, Reading(self.sources))
        except InputError as error:
            return replace(blank, problems=error.problems)
        except Stopped:
            document.unread = text
            return blank

    # The disk

    def watch(self, folder: str) -> None:
        started = time.time() - TICK_SECONDS

        def found(files: frozenset[str], first: bool) -> None:
            self.from_thread(lambda: self._found(folder, files, started if first else None))

        def stirred() -> None:
            self.from_thread(self.look_at_disk)

        if folder not in self._watchers:
            self._watchers[folder] = watcher = Watcher(folder, found, stirred)
            if self.settings.closed_files != "none":
                watcher.start()

    def unwatch(self, folder: str) -> None:
        if watcher := self._watchers.pop(folder, None):
            watcher.stop()
            others = frozenset().union(*(each.files for each in self._watchers.values()))
            for path in (self.closed.keys() & watcher.files) - others:
                self._drop(self.closed[path])

    def look_at_disk(self) -> None:
        self._disk_news.set()

    def _found(self, folder: str, files: frozenset[str], since: float | None) -> None:
        """With `since`, the files are not new, and are checked only if changed after that time."""
        for path in sorted(files - self.closed.keys()) if folder in self._watchers else ():
            if (real := real_path(path)) not in self.sources.buffers and disk_stamp(path):
                document = self.closed[path] = Document(path, real)
                document.quiet_since = None if self.settings.closed_files == "all" else since
                self.check(document)

    async def _follow_disk(self) -> None:
        """Compares stamps. Polling finds what no watcher sees: git's files, or a far reference."""
        all_due = 0.0
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(POLL_SECONDS):
                    await self._disk_news.wait()
            started = time.monotonic()
            everything = self._disk_news.is_set() or started >= all_due
            self._disk_news.clear()
            documents = self._documents() if everything else [*self.open.values()]
            noted = [(document, document.seen) for document in documents]
            try:
                outdated = await asyncio.to_thread(self._outdated, noted) if noted else []
                if everything:
                    all_due = started + 200 * (time.monotonic() - started)
                self._catch_up(outdated)
            except Exception:  # Without this task, every verdict would stay as it is for good.
                log.exception("a look at the disk failed")

    def _catch_up(self, outdated: list[tuple[Document, Seen]]) -> None:
        for document, seen in outdated:
            if document.seen is seen and not document.gone:
                document.quiet_since = None
                if len(outdated) == 1 and not self.in_editor:
                    self._focus = document
                self.check(document)

    def _outdated(self, noted: list[tuple[Document, Seen]]) -> list[tuple[Document, Seen]]:
        stamp = cache(self.sources.stamp)
        return [pair for pair in noted if any(stamp(at) != was for at, was in pair[1].items())]

    # Checks

    def check(self, document: Document, cause: Cause = Cause.OTHER) -> None:
        if not document.is_contract_file:
            start_check(self, document, cause)
            return
        for each in self._users(document):
            if each.quiet_since is not None:
                each.quiet_since = None
                start_check(self, each, Cause.OTHER)
        self.publish(document, summary(document, self._users(document)))

    def _users(self, contract: Document) -> list[Document]:
        return [each for each in self._documents() if contract.real in each.contracts]

    def _tell_contracts(self, document: Document) -> None:
        before = document.contracts
        if document.report.state != "checking":
            read = (real for path, real in document.seen if path.endswith(CONTRACT_EXTENSION))
            document.contracts = set(filter(None, read))
        for each in [*self.open.values()]:
            if each.is_contract_file and each.real in before | document.contracts:
                self.check(each)

    def check_on_disk(self, path: str) -> None:
        """For a file that the user looks at, but whose text the editor withholds."""
        if real_path(path) in self.sources.buffers or format_of(path).holds != "circuit":
            return
        document = self._focus = self.closed.setdefault(path, Document(path, real_path(path)))
        document.quiet_since = None
        if document.report.state == "unpaired":
            self.check(document)

    def check_again(self, document: Document) -> None:
        """From scratch: without the cache, and without what earlier versions have shown."""
        if document.is_contract_file:
            for each in self._users(document):
                self.check_again(each)
            return
        self._focus, document.quiet_since = document, None
        document.stop_solver()
        document.shortcuts, document.head = IncrementalProver(), CommittedVersion(document.path)
        for source in (document.source, *document.held):
            source.forget()
        self.check(document, Cause.AGAIN)

    def cancel(self, document: Document) -> None:
        if document.meter is not None:
            document.meter.stop(Stopped(CANCELLED))
        if document.solver is not None:
            document.solver.task.cancel()

    def request_repair(self, document: Document) -> None:
        report = document.report
        if follow_ups.can_repair(report) and not report.repairing and report.findings is None:
            self.publish(document, replace(report, repairing=True))
            document.start("repair", follow_ups.repair(self, document))

    def _drop(self, document: Document) -> None:
        document.gone = True
        document.stop_jobs()
        document.stop_solver()
        self._recent.pop(document, None)
        if self._focus is document:
            self._focus = None
        if document.uri is None:
            del self.closed[document.path]
        else:
            del self.open[document.uri]
        self.publish(document, Report("unpaired"))

    def _documents(self) -> list[Document]:
        return [*self.open.values(), *self.closed.values()]

    def _dependants(self, real: str) -> list[Document]:
        return [d for d in self._documents() if any(place[1] == real for place in d.seen)]
