"""The cost of a circuit that is too large to build, as the sum of the costs of its parts.

Arithmetic hands over one sample for each shape of part, with the number of parts (`Repeated`). The
samples, and the stretches between them, are compiled one by one. Toffolis, T gates and qubits come
out exact. Other gates may cancel where parts meet, and parts may overlap in time, so those figures
are upper bounds.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

from cirq_sbp.circuits import ands
from cirq_sbp.circuits.steps import Repeated, Step, relabelled
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.pipeline import Pipeline
from hardware.compiler.recipes import RECIPES, scheduled
from hardware.gatesets.native_gates import NativeGates

_INEXACT = ("entangling_gates", "one_qubit_gates", "depth", "coupled_pairs", "gate_counts")


def has_samples(steps: Sequence[Step]) -> bool:
    return any(type(step) is Repeated for step in steps)


def inexact_figures(steps: Sequence[Step], *, synthesised: bool) -> dict[str, str]:
    """For `Cost.inexact`. Rotations that were `synthesised` may take other ways in the whole."""
    if synthesised:
        return dict.fromkeys(("qubits", "helper_qubits", "t_gates", "toffolis", *_INEXACT), "about")
    if any(type(step) is Repeated and step.typical for step in steps):
        return dict.fromkeys(("qubits", "helper_qubits", *_INEXACT), "about")
    return dict.fromkeys(_INEXACT, "at most")


def added_up(
    steps: Sequence[Step], native: NativeGates, num_operands: int, num_qubits: int
) -> Schedule:
    """A schedule that only counts."""
    keeps_toffolis = RECIPES[native.gateset].toffolis.keeps_them_whole
    # Parts that differ only in their wires are compiled once.
    parts: Counter[tuple[tuple[Step, ...], int]] = Counter()
    if keeps_toffolis:
        steps, num_qubits = ands.with_toffolis_as_ands(steps, num_operands, num_qubits)
    for stretch, times in _stretches(steps, 1):
        order = dict.fromkeys(wire for step in stretch for wire in step.qubits)
        numbers = {wire: number for number, wire in enumerate(order)}
        parts[tuple(relabelled(stretch, numbers)), len(order)] += times
    total = Schedule(num_qubits, native, record=False)
    for (part, width), times in parts.items():
        # Cancelling T gates within a sample could take its count below that of the whole.
        as_it_is = keeps_toffolis and times > 1
        ready = part if as_it_is else Pipeline(native, width).run(list(part), 0)[0].steps
        total.include(scheduled(ready, width, native, record=False), times)
    return total


def _stretches(steps: Sequence[Step], times: int) -> Iterator[tuple[list[Step], int]]:
    for sampled, group in itertools.groupby(steps, lambda step: type(step) is Repeated):
        stretch = list(group)
        if not sampled:
            yield stretch, times
        for step in stretch if sampled else ():
            assert isinstance(step, Repeated)
            yield from _stretches(step.steps, times * step.times)
