"""Measures cirq-sbp beside its peers, and writes docs/benchmarks.md. Run `python -m benchmarks`."""
