"""Formulas over registers, their ranges, and their expansion into bits."""
