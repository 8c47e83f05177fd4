"""Cutting a circuit into windows: stretches on a few wires that can be rewritten on their own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cirq_sbp.circuits.steps import Step
from hardware.compiler.passes.plain_steps import is_plain


@dataclass(eq=False)
class _Window:
    wires: list[int]
    indices: list[int]


def windows(
    steps: Sequence[Step], most_qubits: int, most_steps: int
) -> Iterator[list[Step] | Step]:
    """The windows, and the steps that fit in none, in an order that gives the same circuit.

    Each wire has an open window. A step joins those of its wires, after closing the largest for as
    long as the result would be too large.
    """
    open_on: dict[int, _Window] = {}

    def closed(window: _Window) -> list[Step]:
        for wire in window.wires:
            del open_on[wire]
        return [steps[index] for index in sorted(window.indices)]

    last = _last_barriers(steps)
    for index, step in enumerate(steps):
        if index in last:
            continue
        wires = step.qubits
        met = list(dict.fromkeys(open_on[wire] for wire in wires if wire in open_on))
        if not is_plain(step) or len(wires) > most_qubits:
            yield from map(closed, met)
            yield step
            continue
        met.sort(key=lambda window: len(window.indices))
        while met and (
            len(met[-1].indices) >= most_steps
            or sum(len(w.wires) for w in met) + sum(w not in open_on for w in wires) > most_qubits
        ):
            yield closed(met.pop())
        window = met.pop() if met else _Window([], [])
        joining = [wire for wire in wires if wire not in open_on]
        for other in met:
            joining += other.wires
            window.indices += other.indices
        window.wires += joining
        window.indices.append(index)
        open_on.update(dict.fromkeys(joining, window))
    yield from map(closed, list(dict.fromkeys(open_on.values())))
    yield from (steps[index] for index in sorted(last))


def _last_barriers(steps: Sequence[Step]) -> set[int]:
    """Those that can wait for the end, as final measurements can, and so need close no window."""
    last: set[int] = set()
    used_later: set[int] = set()
    for index in reversed(range(len(steps))):
        step = steps[index]
        if is_plain(step):
            used_later.update(step.qubits)
        elif used_later.isdisjoint(step.qubits):
            last.add(index)
        else:
            break
    return last
