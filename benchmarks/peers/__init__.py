"""Builds and counts the circuits of other libraries. Only these modules import them."""
