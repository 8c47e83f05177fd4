"""Parts of the compiler as Cirq transformers and target gatesets."""
