"""Results as CSV and JSON, with every bound rounded its own safe way."""
