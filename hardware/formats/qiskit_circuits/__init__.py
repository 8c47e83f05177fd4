"""Circuits from and to Qiskit, which is an optional dependency."""

try:
    import qiskit  # noqa: F401
except ImportError as error:
    raise ImportError(
        "This needs Qiskit. Install it with: pip install 'cirq-sbp[qiskit]'"
    ) from error
