"""Steps for one-qubit rotations, two-qubit matrices and gates with many controls."""
