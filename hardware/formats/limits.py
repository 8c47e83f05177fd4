"""Bounds on a circuit file, checked before anything is expanded."""

MAX_BYTES = 64_000_000
MAX_QUBITS = 10_000
MAX_GATES = 1_000_000
MAX_NESTING = 64
