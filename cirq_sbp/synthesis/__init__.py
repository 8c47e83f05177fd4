"""Circuits for arithmetic: building blocks, strategies for one addition, and whole operations."""
