"""Pages, each a widget class that observes a shared state."""
