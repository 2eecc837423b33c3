"""A workspace in this process. Its event loop runs only while a test waits for something."""

import asyncio
import time
from pathlib import Path

from revcheck.base.problems import Edit
from revcheck_server.daemon.settings import Settings
from revcheck_server.daemon.text import Text
from revcheck_server.daemon.workspace import Workspace
from revcheck_server.lsp.positions import Positions


class Live:
    """What would go to a worker runs in place, and is noted in `tasks`."""

    def __init__(self, **settings):
        self._runner, self.tasks = asyncio.Runner(), []

        async def in_place(rank, limits, function, *args, report=None):
            self.tasks.append(function.__name__)
            return function(*args)

        async def no_pause(gates=0):
            pass

        quiet = {"repairs": False, "suggest_cheaper": False, "workers": 1}
        self.workspace = self.call(Workspace, Settings(**quiet | settings), True)
        self.workspace.scheduler.run, self.workspace.pause = in_place, no_pause

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.call(self.workspace.shut_down)
        self._runner.close()

    def call(self, function, *args):
        async def on_loop():
            return function(*args)

        return self._runner.run(on_loop())

    def document(self, path):
        return self.workspace.open.get(str(path)) or self.workspace.closed.get(str(path))

    def open(self, path, text=None):
        text = Text.of(Path(path).read_text() if text is None else text)
        self.call(self.workspace.open_buffer, str(path), str(path), True, 0, text)

    def close(self, path):
        self.call(self.workspace.close_buffer, str(path))

    def save(self, path):
        Path(path).write_text(self.document(path).text.joined())
        self.call(self.workspace.save_buffer, self.document(path))

    def edit(self, path, *edits):
        document = self.document(path)
        text = document.text.edited(edits, Positions("utf-32").column)
        self.call(self.workspace.edit_buffer, document, document.version + 1, text, edits[-1].row)

    def substitute(self, path, old, new):
        """Edits the first place where `old` stands within a row. Returns the final report."""
        rows = self.document(path).text.rows
        row = next(at for at, text in enumerate(rows) if old in text)
        column = rows[row].index(old)
        self.edit(path, Edit(row, column, row, column + len(old), new))
        return self.settle(path)

    def settle(self, path):
        """The report, once the workspace has caught up with the buffers and the disk."""

        def final():
            document = self.document(path)
            if document is None or document.report.state == "checking":
                return None
            if self.workspace.sources.outdated(document.seen):
                return self.workspace.look_at_disk()
            return document.report

        return self.wait(final)

    def parsed(self, path):
        return self._runner.run(self.workspace.snapshot(self.document(path))).parsed

    def wait(self, condition):
        async def poll():
            deadline = time.monotonic() + 60
            while not (value := condition()):
                assert time.monotonic() < deadline, "waited in vain"
                await asyncio.sleep(0.002)
            return value

        return self._runner.run(poll())
