"""`revcheck check`."""

from __future__ import annotations

import argparse
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from revcheck.base.budget import Budget
from revcheck.checking.pairing import Options
from revcheck.checking.pipeline import DEFAULT_SECONDS
from revcheck.engines import ENGINES
from revcheck.formats.text import refuse
from revcheck.model.report import explanation
from revcheck_server.batch.request import check_file
from revcheck_server.cli import arguments
from revcheck_server.cli.terminal import EXIT_STATUS, print_json, print_result, say
from revcheck_server.cli.workers import supervised, worker_budget


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_pair(parser, "a circuit, or a folder to check every circuit in")
    parser.add_argument("--against", metavar="REVISION", help="compare with the version in git")
    parser.add_argument("--engine", choices=ENGINES, default="auto", help="(default: auto)")
    arguments.add_question(parser)
    arguments.add_limits(parser)
    parser.add_argument("--count", action="store_true", help="count the inputs on which it fails")
    parser.add_argument("--explain", action="store_true", help="list the lemmas of the proof")
    parser.add_argument("--cluster", metavar="ADDRESS", help="use the workers of a Dask scheduler")
    parser.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")
    parser.add_argument("--format", choices=("text", "json", "sarif", "junit"), default="text")
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    args.json = args.json or args.format == "json"
    style = "json" if args.json else args.format
    is_folder = os.path.isdir(args.circuit)
    folder = args.circuit if is_folder else os.path.dirname(args.circuit)
    if args.reference is not None and (is_folder or args.against is not None):
        what = "a folder" if is_folder else "--against"
        raise refuse(args.reference, f"a reference cannot be given together with {what}")
    if args.against is not None:
        from revcheck.project.git import require_revision

        require_revision(folder or ".", args.against)
    arguments.settle_limits(args, folder, DEFAULT_SECONDS)
    cache = not args.no_cache

    with _cluster_budget(args) if args.cluster else worker_budget(args) as budget:
        if is_folder:
            from revcheck_server.batch.files import Batch
            from revcheck_server.cli.folder import check_folder

            assert budget.executor is not None
            workers = (budget.executor, budget.jobs, bool(args.cluster))
            batch = Batch(args.against, _options(args), cache, args.timeout, *workers)
            return check_folder(folder, batch, style, args.explain)
        with supervised(args, budget) as budget:
            asked = args.circuit, args.reference, args.against, _options(args)
            result = check_file(*asked, cache, budget)

    if style == "json":
        print_json(result.to_json())
    elif style == "text":
        print_result(result)
        if args.explain and (steps := explanation(result)):
            say(steps)
    else:
        from revcheck_server.cli.folder import write_report

        write_report([result], Counter([result.verdict]), style)
    return EXIT_STATUS[result.verdict]


def _options(args: argparse.Namespace) -> Options:
    return arguments.options(args, args.engine)._replace(counting=args.count)


@contextmanager
def _cluster_budget(args: argparse.Namespace) -> Iterator[Budget]:
    from revcheck_server.batch.cluster import Cluster

    with Cluster(args.cluster, args.memory) as cluster:
        yield Budget.of(args.timeout, cluster, cluster.slots)
