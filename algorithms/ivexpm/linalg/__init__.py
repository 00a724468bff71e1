"""Verified norms and solves, structure, and similarity transforms."""
