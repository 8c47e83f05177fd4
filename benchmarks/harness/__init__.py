"""Runs measurements in isolation and keeps their results."""
