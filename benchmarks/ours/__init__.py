"""Builds, counts and checks the circuits of cirq-sbp."""
