"""Designs and scenarios in TOML files."""

from .reading import Project, load, open_project
from .writing import design_text, import_text, save

__all__ = ["Project", "design_text", "import_text", "load", "open_project", "save"]
