"""What depends on the speed of the machine, and the sizes at which one method yields to another.

These choose among methods and share out time. No value here can make a verdict wrong, so a test
may send a small circuit down any path.
"""

from __future__ import annotations

from revcheck.base.records import NamedTuple

# A step is a gate, a line or a part of a cube, simulated on Python's integers.
SECONDS_PER_STEP, SECONDS_PER_STEP_AND_PATTERN = 3e-7, 1e-10
# Looking an input up in a long table, and adding a step to a hashed graph.
SECONDS_PER_LOOKUP, SECONDS_PER_HASHED_STEP = 3e-7, 5e-6
# The compiled kernel: getting it, its gain on a gate, and handing it a line and taking it back.
SECONDS_TO_LOAD_KERNEL, SECONDS_TO_COMPILE_KERNEL, SECONDS_SAVED_PER_PATTERN = 0.15, 4.0, 3e-11
SECONDS_PER_ROW, SECONDS_PER_ROW_AND_PATTERN = 5e-7, 6e-10
SECONDS_PER_COMPILED_EDGE_AND_PATTERN = 6e-13
# Packing a tuple for it: a gate that is new, and one that has been there.
SECONDS_TO_PACK_GATE, SECONDS_TO_PACK_REPEAT = 1.3e-6, 1e-7
# The compiled reader's gain on a row of kickmix, if every other row is new.
SECONDS_SAVED_PER_ROW = 4e-6
# An edge of a miter, simulated with numpy.
SECONDS_PER_EDGE, SECONDS_PER_EDGE_AND_PATTERN = 1e-6, 4e-12
# A quantum gate on full state vectors, and on one sparse state.
SECONDS_PER_GATE, SECONDS_PER_AMPLITUDE, SECONDS_PER_SPARSE_GATE = 1e-5, 2e-9, 2e-6
# Building the inputs that have few ones: a big shift, a small one, and a bit of the result.
SECONDS_PER_MASK, SECONDS_PER_UNIT_MASK, SECONDS_PER_MASK_BIT = 2e-7, 1e-10, 1e-9
# Solvers cannot be interrupted, so their limits must be reachable in the time that is left.
BDD_NODES_PER_SECOND, SAT_CONFLICT_EDGES_PER_SECOND = 1 << 20, 1e7


class Tuning(NamedTuple):
    """It is part of a `Budget`, and travels with each task."""

    without: tuple[str, ...] = ()
    """Shortcuts to leave out, so that what comes after them can be tested. See `Budget.uses`.
    Without "samples", the inputs have been sampled already."""

    instant_seconds: float = 0.05  # A simulation this short is not worth shortening.
    quick_seconds: float = 0.2  # Up to here, integers finish before numpy is imported.
    no_race_seconds: float = 0.1  # An enumeration this short is not worth a race.
    no_worker_seconds: float = 0.5  # Work this short is not worth splitting among workers.
    threads_seconds: float = 20.0  # Compiled work this short runs on threads, not on workers.
    no_worker_gates: int = 50_000  # Nor are lemmas with so few gates in all.
    block_bits: int = 12  # Narrower words are not searched for blocks.
    block_samples: int = 128  # To find where a block ends. With few, guesses are often wrong.
    block_scans: int = 40  # From the starts and on the ranges that one block may have.
    block_reach: int = 90  # The most gates of a block for each of its lines.
    block_fits: int = 200  # In one scan, of ends at which a function is fitted.
    locating_seconds: float = 5.0  # To find the block of a fault that samples have shown.
    most_whole_gates: int = 500_000  # Beyond this, where blocks fail, no other engine is tried.
    most_samples: int = 1 << 20  # For a count that cannot be exact.
    before_blocks_seconds: float = 20.0  # For the other engines, on two circuits with no contract.
    cubes_after_seconds: float = 10.0  # With workers to spare, the race gives way to cubes.
    windows_from_gates: int = 100_000  # Beyond, a near copy is compared only where it differs.
    narrow_inputs: int = 14  # Up to here, integers are as fast as numpy.
    cache_bytes: int = 4 << 20  # For numpy's registers. With fewer, its call overhead dominates.
    fingerprint_bits: int = 60  # Of an XOR-AND hash. A collision only costs time.
    rewriting_work: int = 2000  # For one pair of nodes in a sweep.
    window_nodes: int = 128  # Of a pair's cones, for the small SAT call that comes first.
    cut_levels: int = 24  # A diagram that meets one this far below it becomes a variable.
    neighbours: int = 31  # Patterns one flip from a counterexample, simulated with it.

    quantum_turn_seconds: float = 2.0  # The first turn of a floating-point method.
    no_diagram_seconds: float = 0.25  # A quantum simulation this short needs no diagram.
    witness_seconds: float = 6.0  # To find a basis input for a known difference.
    fewest_toffolis: int = 6  # Smaller classical blocks are left to the path sum.
    widest_tensor: int = 6  # In qubits.

    small_gates: int = 500  # Up to here every stage of a repair is quick.
    exhaustive_variables: int = 12  # Up to here a repair's sample has every input.
    few_trials: int = 200  # So many wrong targets are tried without a filter,
    few_gates: int = 200  # as are the interchanges of so many gates,
    few_pairs: int = 4000  # and so many pairs that a filter has left.
    repair_proof_seconds: float = float("inf")  # For one proposed repair.
    short_proof_seconds: float = 1.0  # For its first try, where others are waiting.
    alternative_seconds: float = 1.0  # With one repair proved, the wait for others.
    quantum_repair_seconds: float = 10.0  # For trying each small change.
    before_copying_seconds: float = 2.0  # For one quantum gate, where copying several would do.

    long_shot_seconds: float = 1.5  # For a method of synthesis that seldom wins.
    listing_seconds: float = 20.0  # With less, `young` may not finish, so it goes second.
    draft_proof_share: float = 0.6  # Of the time left, while there is another circuit to try.


DEFAULT = Tuning()
