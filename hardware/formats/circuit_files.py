"""Reading a circuit from a file in either format, and writing a program in any."""

import json
from pathlib import Path

import cirq

from hardware.compiler import Program
from hardware.formats.atomic import write_atomically
from hardware.formats.cirq_json import read_cirq_json
from hardware.formats.ionq_json import serialize
from hardware.formats.qasm.reader import read_qasm
from hardware.formats.qasm.writer import write_qasm
from hardware.formats.text import read_text
from hardware.gatesets import GMSGate


def read_circuit(path: Path) -> tuple[cirq.Circuit, dict[cirq.Qid, str]]:
    """Returns the circuit, and its qubits in order with the names that the file gives them."""
    try:
        text = read_text(path)
        if not text.lstrip().startswith(("{", "[")):
            return read_qasm(text)
        circuit = read_cirq_json(text)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return circuit, {qubit: str(qubit) for qubit in sorted(circuit.all_qubits())}


def write_program(program: Program, path: Path, file_format: str) -> None:
    """Leaves any existing file as it is, unless the whole new one can be written."""
    if file_format == "qasm":
        text = write_qasm(program.circuit, program.cost.qubits)
    elif file_format == "cirq":
        text = cirq.to_json(program.circuit, indent=None, separators=(",", ":")) + "\n"
    elif any(isinstance(each.gate, GMSGate) for each in program.circuit.all_operations()):
        raise ValueError("IonQ has no global gate; use --target forte, or another --format.")
    else:
        text = json.dumps(serialize(program.circuit, program.cost.qubits)) + "\n"
    write_atomically(path, text.encode())
