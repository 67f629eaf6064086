"""Sphinx extension: keep the API pages free of what pydantic and the type checker need."""

import re
from types import SimpleNamespace
from typing import Any, get_type_hints

from pydantic import BaseModel
from sphinx.application import Sphinx
from sphinx.ext.autodoc import AttributeDocumenter
from sphinx.util.typing import stringify_annotation

_COLON = "\ue000"  # a private-use character


class _Attribute(AttributeDocumenter):
    """Shows a validated field as ``int``, not as ``Annotated[int, FieldInfo(...)]``."""

    def add_line(self, line: str, source: str, *lineno: int) -> None:
        if ":type:" in line and "FieldInfo(" in line and issubclass(self.parent, BaseModel):
            field = self.parent.model_fields[self.objpath[-1]]
            bare = get_type_hints(SimpleNamespace(__annotations__={"": field.annotation}))[""]
            line = f"   :type: {stringify_annotation(bare, 'smart')}"
        super().add_line(line, source, *lineno)


def _skip(app: Sphinx, what: str, name: str, member: object, *_: object) -> bool | None:
    """Leave out pydantic's own settings."""
    return True if name == "model_config" else None


def _before(app: Sphinx, what: str, name: str, obj: object, _: Any, lines: list[str]) -> None:
    """Hide an attribute's colons from Napoleon, which takes what precedes one for a type."""
    if what in ("attribute", "property", "data") and lines:
        stock = lines[0].startswith("Alias for field")  # all that a named tuple has to say
        lines[0] = "" if stock else lines[0].replace(": ", _COLON)


def _after(app: Sphinx, what: str, name: str, obj: object, _: Any, lines: list[str]) -> None:
    """Restore the colons, and name each attribute's type without its module."""
    for number, line in enumerate(lines):
        if line.startswith(":vartype"):
            line = re.sub(r"\b(collections|numpy)\.(\w+\.)*", "", line)
            line = re.sub(r"(?<!~)\bsafamz_lib\.", "~safamz_lib.", line)
        lines[number] = line.replace(_COLON, ": ")


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension. Napoleon reads docstrings at priority 500."""
    app.setup_extension("sphinx.ext.autodoc")
    app.add_autodocumenter(_Attribute, override=True)
    app.connect("autodoc-skip-member", _skip)
    app.connect("autodoc-process-docstring", _before, priority=400)
    app.connect("autodoc-process-docstring", _after, priority=600)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
