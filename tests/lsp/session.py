"""A small editor: it talks to a real server over standard input and output."""

import json
import os
import subprocess
import threading
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import psutil

from tests.commands import COMMAND

PATIENCE = 90
STATUS, DIAGNOSTICS = "revcheck/status", "textDocument/publishDiagnostics"
CAPABILITIES = {
    "window": {"workDoneProgress": True, "showDocument": {"support": True}},
    "workspace": {"applyEdit": True, "workspaceEdit": {"documentChanges": True}},
}


def uri_of(file):
    return file if isinstance(file, str) else Path(file).as_uri()


def span(row, column, end_row, end_column):
    return {
        "start": {"line": row, "character": column},
        "end": {"line": end_row, "character": end_column},
    }


class Session:
    """A file is a `Path` or a URI. Every message from the server is kept in `received`.

    `replies` has the result for each kind of request from the server. With `initialize=False`,
    the handshake is left to the test.
    """

    def __init__(
        self,
        folder=None,
        capabilities=None,
        editor=None,
        env=None,
        initialize=True,
        flags=(),
        **settings,
    ):
        self.process = subprocess.Popen(
            [*COMMAND, "serve", "--stdio", *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **(env or {})},
        )
        self.received = []
        self.replies = {"workspace/applyEdit": {"applied": True}}
        self.replies["window/showDocument"] = {"success": True}
        self.versions, self.statuses, self.diagnostics = {}, {}, {}
        self._answers, self._ids = {}, count(1)
        self._news, self._writing = threading.Condition(), threading.Lock()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        if not initialize:
            return
        self.capabilities = self.request(
            "initialize",
            processId=editor or os.getpid(),
            rootUri=folder and uri_of(folder),
            capabilities={**CAPABILITIES, **(capabilities or {})},
            initializationOptions=settings,
        )["capabilities"]
        self.notify("initialized")

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        with suppress(OSError):
            self.process.stdin.close()
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()
            self._reader.join()
            self.process.stdout.close()

    def send(self, **message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        with self._writing:
            self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
            self.process.stdin.flush()

    def notify(self, method, **params):
        self.send(method=method, params=params)

    def ask(self, method, params=None):
        """The whole answer, which may be an error."""
        number = next(self._ids)
        self.send(id=number, method=method, params=params)
        self.wait(lambda: number in self._answers)
        return self._answers.pop(number)

    def request(self, method, **params):
        answer = self.ask(method, params or None)
        assert "error" not in answer, answer["error"]
        return answer.get("result")

    def command(self, name, *files):
        arguments = [*map(uri_of, files)]
        return self.request("workspace/executeCommand", command=name, arguments=arguments)

    def configure(self, **settings):
        self.notify("workspace/didChangeConfiguration", settings={"revcheck": settings})

    def open(self, file, text=None, language="real"):
        uri = uri_of(file)
        text = file.read_bytes().decode() if text is None else text
        self.versions[uri] = self.versions.get(uri, 0) + 1
        item = {"uri": uri, "languageId": language, "version": self.versions[uri], "text": text}
        self.notify("textDocument/didOpen", textDocument=item)

    def change(self, file, *changes):
        uri = uri_of(file)
        self.versions[uri] += 1
        name = {"uri": uri, "version": self.versions[uri]}
        self.notify("textDocument/didChange", textDocument=name, contentChanges=changes)

    def edit(self, file, row, column, end_row, end_column, text):
        self.change(file, {"range": span(row, column, end_row, end_column), "text": text})

    def replace(self, file, text):
        self.change(file, {"text": text})

    def apply(self, file, workspace_edit):
        (change,) = workspace_edit["documentChanges"]
        assert change["textDocument"]["version"] == self.versions[uri_of(file)]
        edits = sorted(change["edits"], key=lambda edit: [*edit["range"]["start"].values()])
        self.change(file, *({"range": e["range"], "text": e["newText"]} for e in reversed(edits)))

    def save(self, file):
        self.notify("textDocument/didSave", textDocument={"uri": uri_of(file)})

    def close(self, file):
        self.notify("textDocument/didClose", textDocument={"uri": uri_of(file)})

    def actions(self, file, row):
        return self.request(
            "textDocument/codeAction",
            textDocument={"uri": uri_of(file)},
            range=span(row, 0, row, 0),
            context={"diagnostics": []},
        )

    def settle(self, file, state=None, **fields):
        """The final status of the latest version, once it has this state and these fields."""
        uri = uri_of(file)
        wanted = {
            "version": self.versions.get(uri),
            **fields,
            **({"state": state} if state else {}),
        }

        def settled():
            status = self.statuses.get(uri, {"state": "checking"})
            final = state or status["state"] != "checking"
            return final and wanted.items() <= status.items() and status

        return self.wait(settled)

    def problems(self, file, code=None):
        found = self.diagnostics.get(uri_of(file), [])
        return [each for each in found if code in (None, each["code"])]

    def sent(self, method):
        """The parameters of each message of this kind so far."""
        return [each.get("params") for each in self.received if each.get("method") == method]

    def wait(self, condition):
        with self._news:
            value = self._news.wait_for(condition, PATIENCE)
        assert value, f"waited in vain; the last messages were {self.received[-4:]}"
        return value

    def workers(self):
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                found += [child] if "runtime.worker" in " ".join(child.cmdline()) else []
        return found

    def _read(self):
        stream = self.process.stdout
        while head := stream.readline():
            size = int(head.split(b":")[1])
            while stream.readline().strip():
                pass
            message = json.loads(stream.read(size))
            method, params = message.get("method"), message.get("params")
            if method and "id" in message:
                with suppress(OSError, ValueError):
                    self.send(id=message["id"], result=self.replies.get(method))
            with self._news:
                self.received.append(message)
                if method is None:
                    self._answers[message["id"]] = message
                elif method == STATUS:
                    self.statuses[params["uri"]] = params | {"at": time.perf_counter()}
                elif method == DIAGNOSTICS:
                    self.diagnostics[params["uri"]] = params["diagnostics"]
                self._news.notify_all()
