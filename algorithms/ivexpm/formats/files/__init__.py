"""Matrices as files. `reading` tells the kinds apart, and each kind has a module of its own."""

from ivexpm.formats.files.reading import load, read_bytes
from ivexpm.formats.files.writing import FORMATS, render, save

__all__ = ["FORMATS", "load", "read_bytes", "render", "save"]
