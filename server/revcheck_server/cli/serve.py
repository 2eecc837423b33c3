"""`revcheck serve`."""

from __future__ import annotations

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--stdio", action="store_true", help="use standard input and output, as is the default"
    )
    parser.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")
    # Some clients add it to the command. The `initialize` request names the same process.
    parser.add_argument("--clientProcessId", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    from revcheck_server.cli.failures import start_log
    from revcheck_server.lsp.stdio import serve

    start_log(tracebacks=True)
    serve(cache=not args.no_cache)
