"""What a file's earlier versions say about its newest, within milliseconds and without a worker.

In order: the windows against the last proved and the last refuted version; known counterexamples
and kept samples; the windows against the reference; inputs aimed at a window that is in doubt.
A worker is then left the windows that are too wide, or the lemmas of the blocks that changed.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from revcheck.checking.kept_samples import KNOWN_INPUTS, MAX_STEPS, Input, KeptSamples
from revcheck.miter import windows
from revcheck.miter.outcomes import Method, Outcome, proved
from revcheck.miter.question import Question, Side
from revcheck.miter.windows import VersionDiff, Window

UNCHANGED, WINDOW = "unchanged", "window"
_MOST_GROWTH = 1.001
"""Of a tolerance, through all the edits that are only equal within rounding."""


class Version(NamedTuple):
    question: Question
    outcome: Outcome
    boolean: bool = False
    """Whether its circuit is known to be Boolean."""


class Attempt(NamedTuple):
    outcome: Outcome | None = None
    position: int | None = None
    """The first gate of the edit that may have broken a proved version."""
    windows: tuple[Question, ...] = ()
    """For a worker to try first: if all of them hold, the outcome is `carried`."""
    carried: Outcome | None = None
    boolean: bool = False


def lasting(outcome: Outcome) -> Outcome:
    """For the cache, whose readers have no earlier version for it to be unchanged from."""
    return outcome._replace(engine=WINDOW) if outcome.engine == UNCHANGED else outcome


def _across_windows(outcome: Outcome, change: VersionDiff) -> Outcome:
    edits = windows.find_windows(change.old, change.new) if outcome.blocks else []
    proof: Method | None = outcome.proof and "window"
    return _moved(outcome, edits)._replace(engine=WINDOW, proof=proof)


def _moved(outcome: Outcome, edits: list[Window]) -> Outcome:
    """A lemma moves with its gates, unless the edit reaches over one of its ends."""
    moved = partial(windows.moved_position, windows=edits)
    blocks = []
    for each in outcome.blocks:
        start, stop = (each.start, each.stop) if each.side else map(moved, (each.start, each.stop))
        if start is not None and stop is not None:
            blocks.append(each._replace(start=start, stop=stop))
    return outcome._replace(blocks=tuple(blocks), suspect=(), plan=b"")


def _with_rounding(
    outcome: Outcome, question: Question, change: VersionDiff
) -> tuple[Outcome, VersionDiff] | None:
    """The outcome with the tolerance that the edit leaves, and the doubts that stay."""
    tolerance = outcome.tolerance
    if windows.has_floats(question):
        tolerance = tolerance or question.tolerance
    elif tolerance is not None:
        return None  # It may be decided exactly now, and otherwise.
    if change.doubts and not question.is_classical and (small := change.questions()):
        from revcheck.checking.quantum_windows import distance

        gaps = [gap for gap in map(distance, small) if gap is not None]
        grown = (tolerance or 0) + sum(gaps)
        if len(gaps) == len(small) and grown <= _MOST_GROWTH * question.tolerance:
            tolerance, change = tolerance and grown, change._replace(doubts=())
            if any(gaps) and tolerance is None:
                return None
    return outcome._replace(tolerance=tolerance), change


def _sampled(question: Question, outcome: Outcome | None) -> Attempt | None:
    """Samples say nothing of the definitions' own contracts."""
    return None if not outcome or (outcome.proof and question.definitions) else Attempt(outcome)


class IncrementalProver:
    def __init__(self) -> None:
        self._versions: dict[str, Version] = {}
        """The last version with each verdict, the latest last."""
        self._composed: Version | None = None
        """The last version that was proved by blocks."""
        self._known: list[Input] = []
        self._samples: KeptSamples | None = None

    @property
    def is_new(self) -> bool:
        return not self._versions

    def settle(self, question: Question, outcome: Outcome, boolean: bool = False) -> None:
        """Remembers a verdict. A counterexample must have been replayed."""
        if outcome.verdict == "unknown":
            return
        self._versions.pop(outcome.verdict, None)
        self._versions[outcome.verdict] = Version(question, outcome, boolean)
        if outcome.plan:
            self._composed = self._versions[outcome.verdict]
        if (witness := outcome.witness) is not None and not outcome.definition:
            others = (each for each in self._known if each != witness)
            self._known = [witness, *others][:KNOWN_INPUTS]
            if self._samples and not self._samples.covers(witness):
                self._samples = None

    def reusing(self, question: Question) -> Question:
        """The same question with the reference's side of an earlier one, and what that cached."""
        new = question.reference
        for old in (version.question.reference for version in self._versions.values()):
            if isinstance(old, Side) and old.gates is getattr(new, "gates", None) and old == new:
                return replace(question, reference=old)
        return question

    def unchanged(self, question: Question) -> Attempt:
        for old in self._versions.values():
            if windows.same_question(old.question, question):
                return Attempt(old.outcome._replace(engine=UNCHANGED), boolean=old.boolean)
        return Attempt()

    def attempt(self, question: Question) -> Attempt:
        doubted: list[tuple[Version, VersionDiff]] = []

        def across(old: Version | None) -> Attempt | None:
            change = old and windows.compare_versions(old.question, question, old.boolean)
            if not old or not change:
                return None
            if change.windows and not change.boolean:
                if not (rounded := _with_rounding(old.outcome, question, change)):
                    return None
                old, change = old._replace(outcome=rounded[0]), rounded[1]
            elif change.windows and old.outcome.tolerance is not None:
                return None
            if change.doubts:
                doubted.append((old, change))
                return None
            if change.windows and any(old.outcome.outcomes[:1]):
                return None  # Its measurements have moved.
            latest = old is next(reversed(self._versions.values()), None)
            engine = UNCHANGED if latest and not change.windows else WINDOW
            outcome = _across_windows(old.outcome, change) if change.windows else old.outcome
            return Attempt(outcome._replace(engine=engine), boolean=change.boolean)

        found = across(self._versions.get("equivalent"))
        edit = doubted[0][1] if doubted else None
        position = edit.doubts[0].window.start if edit else None
        found = found or across(self._versions.get("different")) or self._sample(question, edit)
        if not found and (copy := windows.reference_as_version(question)):
            tolerance = copy.tolerance if windows.has_floats(copy) else None
            found = across(Version(copy, proved("window", WINDOW)._replace(tolerance=tolerance)))
        holding = [(old, change) for old, change in doubted if old.outcome.verdict == "equivalent"]
        for _, change in holding:
            found = found or self._aim(question, change)
        if found:
            return found._replace(position=position)
        if within := self._within_blocks(question):
            return within._replace(position=position)
        for old, change in holding:
            if smaller := change.questions():
                return Attempt(None, position, smaller, _across_windows(old.outcome, change))
        return Attempt(None, position)

    def _within_blocks(self, question: Question) -> Attempt | None:
        if (old := self._composed) is None or not windows.same_frame(old.question, question):
            return None
        from revcheck.engines.blocks.reproving import changed_lemmas

        edits = windows.find_windows(old.question.circuit.gates, question.circuit.gates)
        if (found := changed_lemmas(old.question, old.outcome.plan, question, edits)) is None:
            return None
        carried = _moved(old.outcome, edits)._replace(engine="blocks", plan=found[1])
        return Attempt(None, None, found[0], carried)

    def _sample(self, question: Question, edit: VersionDiff | None) -> Attempt | None:
        if question.steps > MAX_STEPS or not question.is_classical or question.is_measured:
            return None
        if not self._samples or not windows.same_frame(self._samples.question, question):
            self._samples = KeptSamples(question, self._known)
        outcome = edit and self._samples.refute_edit(edit, self._known)
        outcome = outcome or self._samples.decide(question, self._known)
        return _sampled(question, outcome)

    def _aim(self, question: Question, change: VersionDiff) -> Attempt | None:
        if question.steps > MAX_STEPS or not question.is_classical or question.is_measured:
            return None
        likely = windows.likely_inputs(question, change)
        outcome = KeptSamples(question, likely).decide(question, ()) if likely else None
        return _sampled(question, outcome)
