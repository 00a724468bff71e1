"""Reading a system and its arguments, and saying what was asked of it."""

from ivexpm.formats.limit_text import limit_box, read_limits
from ivexpm.formats.models.reading import read_model
from ivexpm.formats.models.stored import is_stored_model
from ivexpm.formats.models.transfer_script import is_transfer_text
from ivexpm.systems.boxes import as_box
from ivexpm.systems.drift.periodic import UnstableSwitching
from ivexpm.systems.drift.witness import SwitchingWitness
from ivexpm.systems.question import SystemQuestion

__all__ = [
    "SwitchingWitness",
    "SystemQuestion",
    "UnstableSwitching",
    "as_box",
    "is_stored_model",
    "is_transfer_text",
    "limit_box",
    "read_limits",
    "read_model",
]
