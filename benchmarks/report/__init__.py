"""Turns stored results into the page and its plots."""
