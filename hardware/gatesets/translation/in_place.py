"""Translating a circuit on its own qubits, as a Cirq transformer must."""

import itertools
from collections.abc import Iterable, Sequence

import cirq

from cirq_sbp.synthesis.goal import Goal
from cirq_sbp.synthesis.layers import Layers
from hardware.gatesets.translation.blocks import with_blocks_resynthesised
from hardware.gatesets.translation.controlled import add_toffoli
from hardware.gatesets.translation.native_gates import NativeGates
from hardware.gatesets.translation.reading import Reader
from hardware.gatesets.translation.steps import TOFFOLI
from hardware.gatesets.translation.x_frame import remembering_rotations


@remembering_rotations()
def translated(
    circuit: cirq.AbstractCircuit, native: NativeGates, context: cirq.TransformerContext
) -> cirq.Circuit:
    """The circuit in native gates. What is to be ignored or cannot be translated stays as it is."""
    if any(qubit.dimension != 2 for qubit in circuit.all_qubits()):
        return circuit.unfreeze()
    qubits = sorted(circuit.all_qubits())
    reader = Reader(qubits, Goal(native.objective), relabel_swaps=False)

    def read(operations: Iterable[cirq.Operation]) -> None:
        for operation in operations:
            subcircuit = operation.untagged
            if not set(operation.tags).isdisjoint(context.tags_to_ignore):
                reader.keep(operation)
            elif not isinstance(subcircuit, cirq.CircuitOperation):
                (reader.read if cirq.has_unitary(operation) else reader.keep)(operation)
            elif context.deep:
                inner = translated(subcircuit.circuit, native, context).freeze()
                if inner.all_qubits() <= subcircuit.circuit.all_qubits():
                    reader.keep(subcircuit.replace(circuit=inner).with_tags(*operation.tags))
                else:  # its helpers have to come from the outer circuit's pool
                    read(subcircuit.mapped_circuit().all_operations())
            elif subcircuit.repeat_until or cirq.is_parameterized(subcircuit):
                reader.keep(operation)
            else:
                read(subcircuit.mapped_circuit().all_operations())

    read(circuit.all_operations())
    size = reader.layers.num_qubits
    plain = Layers(size)
    for step in reader.layers.steps:
        if step[0] == TOFFOLI:
            add_toffoli(plain, step[1][0], step[1][1], step[2][0], native.objective)
        else:
            plain.steps.append(step)
    merged = with_blocks_resynthesised(plain.steps, size, prefer_cnots=False)
    versions = [plain.steps] if merged == plain.steps else [plain.steps, merged]
    schedules = [native.schedule(steps, size, record=True) for steps in versions]
    best = min(schedules, key=native.rank)
    unchanged = native.as_it_stands(circuit.all_operations(), qubits, record=False)
    if unchanged is not None and native.rank(unchanged) <= native.rank(best):
        return circuit.unfreeze()
    return best.circuit([*qubits, *_helpers(reader.layers.num_helpers, qubits)])


def _helpers(count: int, taken: Sequence[cirq.Qid]) -> list[cirq.Qid]:
    candidates = (cirq.ops.CleanQubit(index, prefix="helper") for index in itertools.count())
    return list(itertools.islice((qubit for qubit in candidates if qubit not in taken), count))
