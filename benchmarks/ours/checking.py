"""Runs the very gates that were counted, and compares their output with Python integers."""

import itertools
import random
from collections.abc import Mapping, Sequence

import attrs
import cirq
import numpy as np

from benchmarks import tasks
from benchmarks.ours.cases import Case
from hardware.simulation import IonTrapSimulator

_SHOTS = 8
# Each circuit gets about this many simulated gates, within the bounds on its number of inputs.
_GATE_BUDGET = 60_000
_FEWEST_INPUTS, _MOST_INPUTS = 2, 8

Layout = Mapping[cirq.Qid, cirq.Qid]


class WrongResult(Exception):
    """A circuit does not compute what it should."""


@attrs.frozen
class Placed:
    """Native gates, and where the case's qubits lie before and after them."""

    circuit: cirq.Circuit
    layout: Layout
    final_layout: Layout


def check_values(case: Case, placed: Placed) -> int:
    """Checks results, unchanged inputs and clean helpers. Returns the number of inputs tried."""
    affordable = _GATE_BUDGET // sum(map(len, placed.circuit))
    inputs = _inputs(case.inputs)[: max(affordable, _FEWEST_INPUTS)]
    qubits = sorted({*placed.circuit.all_qubits(), *placed.layout.values()})
    readout = cirq.Moment(cirq.measure(qubits, key="all"))
    for values in inputs:
        before = [*values, *[0] * (len(case.registers) - len(values))]
        outputs = case.outputs(*values)
        after = [*before[: len(before) - len(outputs)], *outputs]
        loading = cirq.Moment(cirq.X.on_each(_ones(case, before, placed.layout)))
        circuit = cirq.Circuit.from_moments(loading, *placed.circuit, readout)
        result = IonTrapSimulator(seed=1).run(circuit, repetitions=_SHOTS)
        ones = _ones(case, after, placed.final_layout)
        if (result.measurements["all"] != [qubit in ones for qubit in qubits]).any():
            raise WrongResult(f"The inputs {values} did not give {after} with clean helpers.")
    return len(inputs)


def check_phases(case: Case, placed: Placed, formula: tasks.Formula) -> int:
    """Checks a phase oracle's amplitudes on a random state. Returns their number."""
    operands = [qubit for register in case.registers for qubit in register.qubits]
    helpers = sorted(placed.circuit.all_qubits() - set(placed.layout.values()))
    state = cirq.testing.random_superposition(2 ** len(operands), random_state=1)
    values = np.array([formula.value(*each) for each in itertools.product(*case.inputs)])
    expected = state * np.exp(2j * np.pi * (tasks.TURNS * values % 1))

    order = helpers + [placed.layout[qubit] for qubit in operands]
    padded = np.pad(state, (0, 2 ** len(order) - len(state)))
    final = placed.circuit.final_state_vector(initial_state=padded, qubit_order=order)
    axes = [*range(len(helpers)), *(order.index(placed.final_layout[q]) for q in operands)]
    actual = final.reshape([2] * len(order)).transpose(axes).ravel()[: len(state)]
    if not cirq.allclose_up_to_global_phase(actual, expected, atol=1e-8):
        raise WrongResult(f"The phases of {formula.text} are wrong.")
    return len(state)


def _inputs(ranges: Sequence[range]) -> list[tuple[int, ...]]:
    """The largest values, random ones, the other extremes, and more random ones."""
    rng = random.Random(1)

    def drawn() -> tuple[int, ...]:
        return tuple(rng.randrange(values.start, values.stop) for values in ranges)

    def ends(*sides: int) -> tuple[int, ...]:
        return tuple(values[side] for values, side in zip(ranges, itertools.cycle(sides)))

    chosen = [ends(-1), drawn(), ends(0), ends(-1, 0), *(drawn() for _ in range(_MOST_INPUTS))]
    return list(dict.fromkeys(chosen))[:_MOST_INPUTS]


def _ones(case: Case, values: Sequence[int], layout: Layout) -> set[cirq.Qid]:
    return {
        layout[qubit]
        for register, value in zip(case.registers, values, strict=True)
        for place, qubit in enumerate(reversed(register.qubits))
        if value >> place & 1
    }
