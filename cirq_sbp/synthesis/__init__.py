"""The layer form, and the strategies that emit it."""
