"""How a caller's numbers, arrays and arguments enter: enclosed on purpose, or refused."""
