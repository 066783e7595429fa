//! Exact values and derivatives of a compiled Loewner model.
