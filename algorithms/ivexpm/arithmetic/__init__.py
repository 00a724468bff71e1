"""The only code that reasons about rounding; docs/rigour.md proves each primitive."""
