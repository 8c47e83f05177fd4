"""Polynomials over words and over bits, and their ranges."""
