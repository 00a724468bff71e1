"""Reading a system and its arguments, and saying what was asked of it."""

from ivexpm.formats.models.reading import read_model
from ivexpm.formats.models.stored import is_stored_model

__all__ = ["is_stored_model", "read_model"]
