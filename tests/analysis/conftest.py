from counted import searches_count_their_effort  # noqa: F401
