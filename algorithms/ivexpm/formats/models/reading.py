"""Tell how a text or a file holds a model, and hand it to that reader."""

from ivexpm.formats.files.declared import read_declared
from ivexpm.formats.files.reading import Source, read_source, read_variables, text_of
from ivexpm.formats.layouts.displays import check_text
from ivexpm.formats.models.parts import ModelParts
from ivexpm.formats.models.script import read_script
from ivexpm.formats.models.stored import is_stored_model, read_stored_model
from ivexpm.formats.models.transfer_script import read_transfer
from ivexpm.formats.models.workspace import read_workspace
from ivexpm.limits import MAX_SIZE


def parse_model(text: str) -> ModelParts:
    check_text(text)
    text = text.removeprefix("\ufeff")
    if is_stored_model(text):
        return read_stored_model(text)
    if (variables := read_declared(text, MAX_SIZE)) is not None:
        return read_workspace(variables)
    return read_transfer(text) or read_script(text)


def load_model(source: Source) -> ModelParts:
    return read_model(*read_source(source))


def read_model(data: bytes, name: str = "") -> ModelParts:
    """As `load_model`, for the content of a file."""
    text = None if name.lower().endswith(".mtx") else text_of(data, name)
    return read_workspace(read_variables(data, name)) if text is None else parse_model(text)
