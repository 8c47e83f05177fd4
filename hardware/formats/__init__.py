"""Circuit files. What they hold is data: none of it is evaluated, and sizes are bounded first."""
