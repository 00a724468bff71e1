"""Where dependency happens: the recorded run of a method, step by step."""
