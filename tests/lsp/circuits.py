"""Files for the daemon's tests."""

from random import Random

from tests.circuits import real_text


def with_header(width, rows):
    return real_text(" ".join(f"x{line}" for line in range(width)), ";".join(rows))


def random_rows(width, count, random):
    operands = (random.sample(range(width), random.choice((2, 3, 3, 4))) for _ in range(count))
    return [f"t{len(lines)} " + " ".join(f"x{line}" for line in lines) for lines in operands]


def hard_pair(folder, name="hard"):
    """A circuit that no engine decides: it is wrong only where a long scramble ends in 64 zeros.

    Nothing can be run backwards from there, because half of the lines are constants.
    """
    rows = random_rows(192, 3000, Random(0))
    header = f".constants {'-' * 96}{'01' * 48}\n.begin"
    rare = f"t65 {' '.join(f'-x{line}' for line in range(64))} x191"
    reference = with_header(192, rows + random_rows(192, 3000, Random(1)))
    circuit = reference.replace(".end", f"{rare}\n.end")
    (folder / f"{name}_reference.real").write_text(reference.replace(".begin", header))
    path = folder / f"{name}.real"
    path.write_text(f"# @reference {name}_reference.real\n" + circuit.replace(".begin", header))
    return path
