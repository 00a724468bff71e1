"""The server behind `ivexpm-explorer`: Voila, with a pool of kernels and a page of our own."""

DEFAULT_PREHEAT = 2
