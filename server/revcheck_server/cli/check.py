"""`revcheck check`."""

from __future__ import annotations

import argparse

from revcheck.checker import DEFAULT_SECONDS, invalid, make_options, prepare, solve
from revcheck.engines import ENGINES
from revcheck.problems import InputError
from revcheck_server.cli import arguments
from revcheck_server.cli.report import print_result
from revcheck_server.cli.terminal import EXIT_STATUS, print_json
from revcheck_server.cli.workers import worker_budget


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_pair(parser)
    parser.add_argument("--engine", choices=ENGINES, default="auto")
    arguments.add_question(parser)
    arguments.add_limits(parser, DEFAULT_SECONDS)
    parser.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    with worker_budget(args) as budget:
        try:
            options = make_options(args.engine, args.match, args.care, args.partial)
            result = solve(prepare(args.circuit, args.reference, options), budget)
        except InputError as error:
            result = invalid(error, args.circuit, args.reference)
    if args.json:
        print_json(result.to_json())
    else:
        print_result(result)
    return EXIT_STATUS[result.verdict]
