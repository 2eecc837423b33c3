"""Random netlists with their truth tables, and ABC as a judge where it is installed."""

import shutil
import subprocess
from itertools import product

import pytest

from tests import effort, naive

ABC = shutil.which("berkeley-abc") or shutil.which("abc")
needs_abc = pytest.mark.skipif(not ABC, reason="ABC is not installed")


def rounds(share):
    return range(effort.cases() // share)


def abc(script, folder):
    command = [ABC, "-c", script]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def random_cover(random, nets):
    fanins = random.sample(nets, random.randint(1, min(3, len(nets))))
    symbols = random.choice(["01", "01-"])
    cubes = {"".join(random.choices(symbols, k=len(fanins))) for _ in range(random.randint(1, 4))}
    # ABC aborts on a cover that holds everywhere.
    if sum(2 ** cube.count("-") for cube in cubes) >= 2 ** len(fanins):
        return random_cover(random, nets)
    return fanins, sorted(cubes), random.choice("01")


def random_logic(random, inputs=4, nodes=12, outputs=3):
    """The inputs, a cover for each other net in a topological order, and the outputs."""
    names, covers = [f"a[{at}]" for at in range(inputs)], {}
    for at in range(nodes):
        name = f"f[{at + outputs - nodes}]" if at >= nodes - outputs else f"w{at}"
        covers[name] = random_cover(random, [*names, *covers])
    return names, covers, [*covers][-outputs:]


def blif_text(logic, random):
    inputs, covers, outputs = logic
    blocks = [
        f".names {' '.join(fanins)} {net}\n" + "".join(f"{cube} {value}\n" for cube in cubes)
        for net, (fanins, cubes, value) in covers.items()
    ]
    random.shuffle(blocks)
    ports = f".inputs {' '.join(inputs)}\n.outputs {' '.join(outputs)}\n"
    return f".model m\n{ports}{''.join(blocks)}.end\n"


def truth_table(logic):
    inputs, covers, outputs = logic
    table = {}
    for bits in product((0, 1), repeat=len(inputs)):
        values = dict(zip(inputs, bits, strict=True))
        for net, (fanins, cubes, value) in covers.items():
            fits = (
                all(want in ("-", str(values[at])) for want, at in zip(cube, fanins, strict=True))
                for cube in cubes
            )
            values[net] = int(any(fits) == (value == "1"))
        table[bits] = tuple(values[net] for net in outputs)
    return table


def table_of(netlist):
    table, ports = {}, netlist.ports
    for bits in naive.all_inputs(netlist):
        turns = naive.simulate(netlist.gates, bits)
        table[tuple(bits[at] for at in ports.free)] = tuple(turns[at] // 2 for at in ports.kept)
    return table


def outputs_on(graph, bits):
    values = [0, *bits]
    for node in graph.inner:
        own = [values[literal >> 1] ^ literal & 1 for literal in graph.fanins[node]]
        values.append(sum(own) % 2 if graph.xors[node] else min(own))
    return tuple(values[goal >> 1] ^ goal & 1 for goal in graph.goals)
