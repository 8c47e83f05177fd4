"""From Cirq operations to steps."""
