"""Runs a compiled Clifford+T program, gate by gate, on a superposition of a few basis states.

In each term of compiled arithmetic, every qubit is a plain bit or lies on the equator, as
|0⟩ + ω^k·|1⟩ with ω an eighth of a turn. A gate that would lead to any other state fails an
assertion. All terms run at once: each has one hexadecimal digit of the integers below.
"""

import random

import cirq

_EIGHTHS = {cirq.T: 1, cirq.S: 2, cirq.Z: 4, cirq.S**-1: 6, cirq.T**-1: 7}


class _Terms:
    def __init__(self, bits, count):
        self.ones = int("1" * count, 16)
        self.sevens = 7 * self.ones
        # A qubit is in one of these two, with its bit or with its k.
        self.bits, self.angles = bits, {}
        self.phases, self.outcomes, self.rng = 0, {}, random.Random(count)

    def gain(self, eighths):
        self.phases = self.phases + eighths & self.sevens

    def h(self, wire):
        if wire in self.bits:
            self.angles[wire] = 4 * self.bits.pop(wire)
        else:
            angle = self.angles.pop(wire)
            assert not angle & 3 * self.ones, "H on a state that is neither |+⟩ nor |−⟩"
            self.bits[wire] = angle >> 2

    def flip(self, wire, where):
        if wire in self.bits:
            self.bits[wire] ^= where
        else:
            self.gain(self.angles[wire] & 7 * where)
            self.angles[wire] = (self.angles[wire] ^ 7 * where) + where & self.sevens

    def turn(self, wire, eighths, where):
        if wire in self.bits:
            self.gain(eighths * (self.bits[wire] & where))
        else:
            self.angles[wire] = self.angles[wire] + eighths * where & self.sevens

    def cnot(self, control, target):
        assert control in self.bits, "a control in superposition"
        self.flip(target, self.bits[control])

    def cz(self, *wires):
        control, target = wires if wires[0] in self.bits else wires[::-1]
        self.turn(target, 4, self.bits[control])

    def measure(self, wire, key):
        """Either outcome is as likely in every term, so one that is drawn keeps them all."""
        assert wire in self.angles, "a measurement that reads a bit"
        outcome = self.outcomes[key] = self.rng.getrandbits(1)
        self.gain(outcome * self.angles.pop(wire))
        self.bits[wire] = outcome * self.ones

    def reset(self, wire):
        assert self.bits[wire] in (0, self.ones), "a reset that tells the terms apart"
        self.bits[wire] = 0

    def action(self, operation):
        """The method that applies an operation, and its arguments."""
        gate, wires = operation.gate, [qubit.x for qubit in operation.qubits]
        if isinstance(gate, cirq.MeasurementGate):
            assert not gate.invert_mask
            return self.measure, (*wires, gate.key)
        if isinstance(gate, cirq.ResetChannel):
            return self.reset, wires
        if gate is cirq.CZ:
            return self.cz, wires
        if gate == cirq.X:
            return self.flip, (*wires, self.ones)
        if gate in _EIGHTHS:
            return self.turn, (*wires, _EIGHTHS[gate], self.ones)
        return {cirq.H: self.h, cirq.CNOT: self.cnot}[gate], wires

    def run(self, operations):
        # Most gates are one object many times over, and hashing them would take most of the time.
        known = {}
        for operation in operations:
            if id(operation) in known:
                method, arguments = known[id(operation)]
            elif conditions := operation.classical_controls:
                if not all(self.outcomes[condition.key.name] for condition in conditions):
                    continue
                method, arguments = self.action(operation.without_classical_controls())
            else:
                method, arguments = known[id(operation)] = self.action(operation)
            method(*arguments)


def assert_program_maps(program, registers, pairs):
    """Each (before, after) pair of unsigned values holds, with one phase and every helper at 0."""

    def on_wires(layout, rows):
        bits = dict.fromkeys(range(program.cost.qubits), 0)
        for register, values in zip(registers, zip(*rows, strict=True), strict=True):
            for place, qubit in enumerate(reversed(register.qubits)):
                bits[layout[qubit].x] = sum((v >> place & 1) << 4 * i for i, v in enumerate(values))
        return bits

    before, after = zip(*pairs, strict=True)
    terms = _Terms(on_wires(program.layout, before), len(before))
    terms.run(program.circuit.all_operations())
    assert terms.bits == on_wires(program.final_layout, after), "a wrong bit"
    assert terms.phases == terms.phases % 8 * terms.ones, "a stray phase"
