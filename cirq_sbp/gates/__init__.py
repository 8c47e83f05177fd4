"""The paper's primitive gates."""
