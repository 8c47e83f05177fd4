"""What users write: registers with operators, expressions, text and SymPy."""
