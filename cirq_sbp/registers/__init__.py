"""Number formats, and the qubits that hold a number."""
