"""Notices two registers of one name and different widths in a circuit.

Both would lie on the qubits `name[0]`, `name[1]` and so on, and share them. Cirq's qubits cannot
say which register they came from, so the operations that we hand out carry a note. The note takes
no part in equality or JSON, and an inverse or a controlled copy does not have it.
"""

from collections.abc import Iterable, Mapping

import cirq

from cirq_sbp.registers import cautions

_NOTE = "_cirq_sbp_widths"


def noting(widths: Mapping[str, int], operation: cirq.Operation) -> cirq.Operation:
    setattr(operation, _NOTE, widths)
    return operation


def warn_of_name_clashes(operations: Iterable[cirq.Operation]) -> None:
    seen: dict[str, int] = {}
    for operation in operations:
        for name, width in getattr(operation.untagged, _NOTE, {}).items():
            if seen.setdefault(name, width) != width:
                cautions.warn(
                    f"The circuit has two registers named {name!r}, of widths {seen[name]} and "
                    f"{width}, so they share their first qubits. Rename one.",
                )
                return
