"""Verdicts on disk, under a hash of everything that they depend on.

An entry is an `Outcome` in msgpack or, once for each installation, the hash of its code.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from hashlib import sha256

from revcheck.base import disk_cache, wire
from revcheck.base.budget import Budget
from revcheck.checking.pairing import Pairing
from revcheck.checking.pipeline import conclude, for_deciding
from revcheck.engines import decide
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question
from revcheck.model.result import Result
from revcheck_server.runtime.fingerprint import fingerprint

_OUTCOME_BYTES = 1 << 18
"""Enough for the claims of a few hundred lemmas."""


def solve_cached(pairing: Pairing, budget: Budget) -> Result:
    """`pipeline.solve`, by way of the cache."""
    started = time.perf_counter()
    key = key_of(pairing)
    if outcome := fetch(key):
        result = conclude(pairing, outcome, time.perf_counter() - started, cached=True)
        if result.verdict == outcome.verdict:
            return result
    outcome = decide(
        pairing.question,
        pairing.options.engine,
        for_deciding(pairing, budget)._replace(memory=Lemmas()),
    )
    result = conclude(pairing, outcome, time.perf_counter() - started)
    if result.verdict == outcome.verdict:
        store(key, outcome)
    return result


class Lemmas:
    """The outcomes of the side questions that a proof is made of, by their content."""

    def recall(self, question: Question) -> Outcome | None:
        return fetch(self._key(question))

    def keep(self, question: Question, outcome: Outcome) -> None:
        store(self._key(question), outcome)

    def _key(self, question: Question) -> str | None:
        code = fingerprint(_recall)
        return code and sha256(wire.flattened((code, "lemma", question))).hexdigest()


def key_of(pairing: Pairing) -> str | None:
    """Paths, rows, spacing and comments play no part. None if it is not known which code runs."""
    if (code := fingerprint(_recall)) is None:
        return None
    circuit, reference, options = pairing.circuit, pairing.reference, pairing.options
    notes = [(a.name, a.text, a.position) for a in circuit.annotations if a.name != "reference"]
    ports = [side and side.ports for side in (circuit, reference, options.care)]
    choices = (options.engine, options.match, options.partial)
    parts = (code, choices, circuit.lines, ports, notes, pairing.question)
    return sha256(wire.flattened(parts)).hexdigest()


def fetch(key: str | None) -> Outcome | None:
    """A stored `different` is only a claim until its witness has been replayed."""
    try:
        outcome = wire.loads(disk_cache.read(key, _OUTCOME_BYTES)) if key else None
    except ValueError:
        return None
    return outcome if isinstance(outcome, Outcome) else None


def store(key: str | None, outcome: Outcome) -> None:
    # After an upgrade in the meantime, a new worker has run other code than the key names.
    if key and outcome.verdict != "unknown" and fingerprint(_recall):
        fits = len(outcome.plan) < _OUTCOME_BYTES // 2
        data = wire.dumps(outcome if fits else outcome._replace(plan=b""))
        disk_cache.write(key, data, _OUTCOME_BYTES)


def _recall(key: str, compute: Callable[[], bytes]) -> bytes:
    if not (data := disk_cache.read(key)):
        disk_cache.write(key, data := compute())
    return data
