"""Runs the server on standard input and output, until the editor is done or gone."""

from __future__ import annotations

import asyncio
import logging
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import NoReturn

import psutil
from lsprotocol import types
from pygls.io_ import StdoutWriter, run_async

from revcheck_server.daemon.interpreter import tune_interpreter
from revcheck_server.lsp import actions, features, progress, publishing, syncing, synthesis
from revcheck_server.lsp.server import Server

EDITOR_POLL_SECONDS = 0.5


def serve(cache: bool) -> NoReturn:
    logging.basicConfig(level=logging.WARNING, format="%(name)s: %(message)s")
    logging.getLogger("pygls").setLevel(logging.ERROR)
    asyncio.run(_serve(cache))


async def _serve(cache: bool) -> NoReturn:
    # The protocol moves off standard output, where a stray print would corrupt it.
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    server = Server(cache)
    server.protocol.set_writer(StdoutWriter(output))
    for part in (syncing, publishing, progress, actions, synthesis, features):
        part.register(server)
    tune_interpreter()
    status = 1

    def leave() -> NoReturn:
        # An orderly exit would wait for the threads that read the input or parse a large file.
        try:
            server.daemon.shut_down()
        finally:
            os._exit(status)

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
    jobs = [asyncio.create_task(job) for job in (messages, _outlive_editor(server))]
    await asyncio.wait(jobs, return_when=asyncio.FIRST_COMPLETED)
    leave()


def _read_input(loop: asyncio.AbstractEventLoop, reader: asyncio.StreamReader) -> None:
    """Whatever has arrived is handled in one go, so a burst of edits is checked once."""
    with suppress(OSError):
        while data := os.read(sys.stdin.fileno(), 1 << 16):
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
