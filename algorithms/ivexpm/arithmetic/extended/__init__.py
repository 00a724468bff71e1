"""Arithmetics that are more precise than doubles."""
