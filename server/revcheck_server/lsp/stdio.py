"""Runs the server on standard input and output, until the editor is done or gone."""

from __future__ import annotations

import asyncio
import logging
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import BinaryIO, NoReturn

import psutil
from lsprotocol import types
from pygls.io_ import StdoutWriter, run_async

from revcheck_server.daemon.documents import log
from revcheck_server.daemon.interpreter import tune_interpreter
from revcheck_server.lsp import actions, progress, publishing, syncing, synthesis
from revcheck_server.lsp.features import (
    completion,
    diagram,
    formatting,
    hover,
    lens,
    navigation,
    outline,
    reference,
)
from revcheck_server.lsp.server import Server

EDITOR_POLL_SECONDS = 0.5
FAILED = 2
"""The protocol keeps the exit status 1 for an end without `shutdown`."""


def serve(cache: bool) -> NoReturn:
    logging.getLogger("pygls").setLevel(logging.ERROR)
    asyncio.run(_serve(cache))


class _Writer(StdoutWriter):
    """pygls would log each failure to write, and go on as if the editor had been told."""

    def __init__(self, output: BinaryIO) -> None:
        super().__init__(output)
        self.broken = asyncio.Event()

    def write(self, data: bytes) -> None:
        try:
            super().write(data)
        except OSError as error:
            if not self.broken.is_set():
                log.error("cannot write the output: %s", error.strerror)
            self.broken.set()


async def _serve(cache: bool) -> NoReturn:
    # The protocol moves off standard output, where a stray print would corrupt it.
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    server = Server(cache)
    writer = _Writer(output)
    server.protocol.set_writer(writer)
    features = (completion, diagram, formatting, hover, lens, navigation, outline, reference)
    for part in (syncing, publishing, progress, actions, synthesis, *features):
        part.register(server)
    tune_interpreter()
    status = 1

    def leave() -> NoReturn:
        # An orderly exit would wait for the threads that read the input or parse a large file.
        try:
            server.daemon.shut_down()
        finally:
            os._exit(FAILED if writer.broken.is_set() else status)

    @server.feature(types.SHUTDOWN)
    def shut_down(params: None) -> None:
        nonlocal status
        status = 0
        server.daemon.shut_down()

    server.feature(types.EXIT)(lambda params: leave())
    loop, reader = asyncio.get_running_loop(), asyncio.StreamReader()
    with suppress(NotImplementedError):
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, leave)
    threading.Thread(target=_read_input, args=(loop, reader), daemon=True).start()
    messages = run_async(threading.Event(), reader, server.protocol)
    endings = (messages, _outlive_editor(server), writer.broken.wait())
    jobs = [asyncio.create_task(job) for job in endings]
    for job in (await asyncio.wait(jobs, return_when=asyncio.FIRST_COMPLETED))[0]:
        if error := job.exception():
            log.error("the server failed: %r", error)
            status = FAILED
    leave()


def _read_input(loop: asyncio.AbstractEventLoop, reader: asyncio.StreamReader) -> None:
    """Whatever has arrived is handled in one go, so a burst of edits is checked once."""
    with suppress(OSError):
        while sys.stdin and (data := os.read(sys.stdin.fileno(), 1 << 16)):
            loop.call_soon_threadsafe(reader.feed_data, data)
    loop.call_soon_threadsafe(reader.feed_eof)


async def _outlive_editor(server: Server) -> None:
    """Another process can keep the input open after the editor has crashed."""
    while True:
        await asyncio.sleep(EDITOR_POLL_SECONDS)
        editor = server.editor
        with suppress(psutil.AccessDenied):
            try:
                if editor and (not editor.is_running() or editor.status() == psutil.STATUS_ZOMBIE):
                    return
            except psutil.NoSuchProcess:
                return
