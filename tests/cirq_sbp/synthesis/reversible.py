"""Runs a circuit of arithmetic's steps on basis states, at any width, with its phases.

It also holds each AND to its word: one is written only into a 0, and erased only to 0. Where that
is true of every input, erasing by measurement is exact on superpositions.
"""

import functools
import operator
import random

from cirq_sbp.circuits import steps as kinds
from cirq_sbp.circuits.angles import QUARTER
from cirq_sbp.circuits.goal import Goal, Objective
from cirq_sbp.gates.effects import EVERYTHING

TOFFOLIS = Goal(Objective.TOFFOLI)


def run(builder, states):
    """The states afterwards. In an integer, wire w is bit w. No state may gain a phase.

    That must hold for any outcome of each vent, so the sign that it leaves is followed apart.
    """
    ones = (1 << len(states)) - 1
    # Bit i of each of these belongs to the i-th state.
    wires = [
        sum((s >> w & 1) << i for i, s in enumerate(states)) for w in range(builder.num_qubits)
    ]
    quarter = half = 0
    signs = {}
    for step in (part for each in builder.steps for part in _parts(each)):
        if isinstance(step, kinds.Flip):
            wires[step.qubit] ^= ones
        elif isinstance(step, kinds.Cnot | kinds.FanOut):
            for cnot in kinds.in_pairs([step]):
                wires[cnot.target] ^= wires[cnot.control]
        elif isinstance(step, kinds.Phase | kinds.Pair):
            assert step.angle % QUARTER == 0, "only quarter turns"
            parity = functools.reduce(operator.xor, (wires[wire] for wire in step.qubits))
            for _ in range(step.angle // QUARTER % 4):
                half ^= parity & quarter
                quarter ^= parity
        elif isinstance(step, kinds.Vent):
            assert not signs.get(step.output), "a sign was left"
            signs[step.output], wires[step.qubit] = wires[step.qubit], 0
        elif isinstance(step, kinds.SignIf):
            signs[step.output] ^= functools.reduce(operator.and_, (wires[w] for w in step.qubits))
        elif isinstance(step, kinds.AddWithCarry):
            for wire in step.addends:
                wires[step.carry] ^= wires[wire] & (wires[step.bit] ^ ones * step.backwards)
                wires[step.bit] ^= wires[wire]
        else:
            assert isinstance(step, kinds.Product) and len(set(step.qubits)) == len(step.qubits)
            outer, inner, before = wires[step.outer], 0, wires[step.target]
            for wire in step.inner:
                inner ^= wires[wire]
            wires[step.target] ^= outer & inner
            assert not isinstance(step, kinds.WriteAnd) or not before
            assert not isinstance(step, kinds.EraseAnd) or not wires[step.target]
            if isinstance(step, kinds.PhasedToffoli):
                # Z on the target where only `inner` is 1, and Y where both are.
                half ^= inner & before ^ outer & inner & quarter
                quarter ^= outer & inner
    assert not quarter and not half and not builder.global_phase, "a stray phase"
    assert not any(signs.values()), "a sign was left"
    return [sum((wire >> i & 1) << w for w, wire in enumerate(wires)) for i in range(len(states))]


def values(register):
    return range(int(register.format.min), int(register.format.max) + 1)


def samples(domains, count=40):
    """Seeded choices from ranges, with their ends often among them."""
    rng = random.Random(count)

    def pick(domain):
        if rng.random() < 0.25:
            return rng.choice([domain[0], domain[-1]])
        return rng.randrange(domain.start, domain.stop)

    return [tuple(map(pick, domains)) for _ in range(count)]


def assert_computes(operation, registers, domains, function, goal=TOFFOLIS, given=EVERYTHING):
    """`function` maps the registers' mantissas to theirs afterwards. Returns the circuit."""
    builder = operation.gate.construct(goal, given).builder
    place = {qubit: wire for wire, qubit in enumerate(operation.qubits)}

    def packed(values):
        return sum(
            (value >> i & 1) << place[qubit]
            for register, value in zip(registers, values, strict=True)
            for i, qubit in enumerate(reversed(register.qubits))
        )

    inputs = samples(domains)
    assert run(builder, [packed(v) for v in inputs]) == [packed(function(*v)) for v in inputs]
    return builder


def outputs(operation, inputs, result, points, builder=None):
    """What the circuit leaves in `result` at each point. Nothing else may change."""
    place = {qubit: wire for wire, qubit in enumerate(operation.qubits)}
    loads = (
        [op for r, v in zip(inputs, point, strict=True) for op in r.load(v)] for point in points
    )
    states = [
        sum(1 << place[op.qubits[0]] for op in load if op.qubits[0] in place) for load in loads
    ]
    after = run(builder or operation.gate.construct(TOFFOLIS, EVERYTHING).builder, states)
    wires = [place[qubit] for qubit in reversed(result.qubits)]
    assert [state & ~sum(1 << wire for wire in wires) for state in after] == states
    return [
        result.format.decode(sum((s >> w & 1) << i for i, w in enumerate(wires))) for s in after
    ]


def _parts(step):
    if isinstance(step, kinds.VentedSum):
        return step.measured_steps()
    return step.unitary_steps() if hasattr(step, "unitary_steps") else [step]
