"""Recognising a swap that was written as three CNOTs."""

from collections.abc import Sequence

import cirq


def with_swaps_recovered(operations: Sequence[cirq.Operation]) -> list[cirq.Operation]:
    result: dict[int, cirq.Operation] = {}
    # The alternating CNOTs that were the last operations on both of their qubits.
    chains: dict[cirq.Qid, list[int]] = {}
    for index, operation in enumerate(operations):
        result[index] = operation
        gate, qubits = operation.gate, operation.qubits
        if type(gate) is not cirq.CXPowGate or gate != cirq.CNOT:
            for qubit in qubits:
                chains.pop(qubit, None)
            continue
        control, target = qubits
        chain = chains.get(control)
        if not chain or chain is not chains.get(target) or operations[chain[-1]].qubits == qubits:
            chain = chains[control] = chains[target] = []
        chain.append(index)
        if len(chain) == 3:
            del result[chain[0]], result[chain[1]]
            result[index] = cirq.SWAP(control, target)
            chain.clear()
    return list(result.values())
