"""From Cirq operations to steps, and from steps to the native gates of each gateset.

The gatesets and `hardware.compile` share this; the compiler runs its passes in between.
"""
