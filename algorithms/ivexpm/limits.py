"""The sizes beyond which the library refuses at once."""

MAX_SIZE = 4096
MAX_FILE_BYTES = 256 * 2**20
MAX_ORDER = 5000
MAX_SQUARINGS = 1100
MAX_NODES = 512
MAX_NESTING = 16
MAX_EXPONENT_DIGITS = 4
