"""AND and Toffoli gates, each as cheap as what is known about its target allows."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cirq_sbp.circuits.angles import EIGHTH, QUARTER
from cirq_sbp.circuits.layers import Layers
from cirq_sbp.circuits.steps import AddWithCarry, Hadamard, Pair, Phase, PhasedToffoli, WriteAnd


def phased_toffoli(layers: Layers, outer: int, inner: Sequence[int], target: int) -> None:
    """target ^= outer·(xor of inner) in three CNOTs, with phases that a second use undoes.

    `inner` is needed for one CNOT only, so it should hold the operand that arrives last.
    """
    layers.steps.append(PhasedToffoli(outer, tuple(inner), target))


def toggle(layers: Layers, outer: int, inner: Sequence[int], target: int) -> None:
    """target ^= outer·(xor of inner), exactly, for a target that is 0 wherever `outer` is."""
    layers.phase(target, QUARTER)
    phased_toffoli(layers, outer, inner, target)
    layers.phase(target, -QUARTER)


def write_and(layers: Layers, outer: int, inner: int, target: int) -> None:
    """Writes the product into a target at 0, exactly. To erase it, undo a recording of this."""
    layers.steps.append(WriteAnd(outer, (inner,), target))


def borrowed_and(layers: Layers, outer: int, inner: int, target: int) -> None:
    """As `write_and`, but it may leave a phase, which only undoing it removes."""
    layers.steps.append(WriteAnd(outer, (inner,), target, borrowed=True))


def add_with_carry(layers: Layers, addends: Sequence[int], bit: int, carry: int) -> None:
    """Adds one or two wires to `bit`, and flips `carry` on overflow: four or six gates."""
    layers.steps.append(AddWithCarry(tuple(addends), bit, carry))


def toffoli(layers: Layers, a: int, b: int, target: int) -> None:
    """The exact gate on any target, in five two-qubit gates."""
    add_with_carry(layers, [a], b, target)
    layers.cnot(a, b)


@contextmanager
def conjunction(layers: Layers, wires: Sequence[int], *, keep: int = 1) -> Iterator[list[int]]:
    """Lends at most `keep` wires whose product is that of `wires`, by a tree of ANDs."""
    queue = list(wires)
    with layers.helpers(max(len(queue) - keep, 0)) as helpers:
        with layers.recording() as tree:
            for helper in helpers:
                borrowed_and(layers, queue[0], queue[1], helper)
                queue = [*queue[2:], helper]
        yield queue
        layers.undo(tree)


def flip_if(layers: Layers, controls: Sequence[int], target: int) -> None:
    """X with any number of controls."""
    with conjunction(layers, controls, keep=2) as wires:
        if len(wires) == 2:
            toffoli(layers, wires[0], wires[1], target)
        elif wires:
            layers.cnot(wires[0], target)
        else:
            layers.x(target)


def copy_if(
    layers: Layers, controls: Sequence[int], source: Sequence[int], target: Sequence[int]
) -> None:
    """target ^= source where the controls are 1, as far as the shorter of the two reaches."""
    with conjunction(layers, controls) as control:
        for wire, bit in zip(source, target, strict=False):
            flip_if(layers, [*control, wire], bit)


@contextmanager
def controlled_on(layers: Layers, controls: Sequence[int]) -> Iterator[None]:
    """Controls each Hadamard, phase and pair phase that is added meanwhile."""
    with conjunction(layers, controls) as switch:
        start = len(layers.steps)
        yield
        if not switch:
            return
        steps, layers.steps[start:] = layers.steps[start:], []
        for step in steps:
            *others, target = step.qubits
            with layers.recording() as turning:
                layers.fan_out(others, [target])
                if isinstance(step, Hadamard):
                    layers.phase(target, QUARTER)
                    layers.h(target)
                    layers.phase(target, EIGHTH)
            if isinstance(step, Hadamard):
                layers.cnot(switch[0], target)
            else:
                assert isinstance(step, Phase | Pair)
                layers.controlled_phase(switch[0], target, step.angle)
            layers.undo(turning)


@contextmanager
def subset_products(
    layers: Layers, known: Sequence[int | None], wires: Sequence[int]
) -> Iterator[list[int | None]]:
    """Lends the product of each subset of some wires, by its mask. `known` are the first few."""
    products = list(known)
    with layers.helpers((len(known) << len(wires)) - len(known) - len(wires)) as spare:
        with layers.recording() as multiplying:
            for wire in wires:
                for earlier in list(products):
                    products.append(result := wire if earlier is None else spare.pop())
                    if earlier is not None:
                        borrowed_and(layers, wire, earlier, result)
        yield products
        layers.undo(multiplying)
