"""Samples and small experiments that only figures show. No enclosure depends on them."""
