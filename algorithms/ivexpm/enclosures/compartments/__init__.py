"""Bounds for systems of rates and compartments, whose cost is linear in the parameters."""
