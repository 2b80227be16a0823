"""TOML as a person would type it: small tables and lists stay on one line."""

import re
from collections.abc import Mapping
from typing import Any

import tomli_w

_WIDTH = 100


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else inline(name)


def inline(value: object) -> str:
    if isinstance(value, Mapping):
        items = ", ".join(f"{_key(name)} = {inline(item)}" for name, item in value.items() if item is not None)
        return f"{{ {items} }}" if items else "{}"
    if isinstance(value, (list, tuple)):
        return _wrapped([inline(item) for item in value])
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return tomli_w.dumps({"": value}).partition("=")[2].strip()


def _wrapped(items: list[str]) -> str:
    if sum(len(item) + 2 for item in items) <= _WIDTH - 20:
        return f"[{', '.join(items)}]"
    lines = ["   "]
    for item in items:
        if len(lines[-1]) + len(item) + 2 > _WIDTH and lines[-1].strip():
            lines.append("   ")
        lines[-1] += f" {item},"
    return "\n".join(["[", *lines, "]"])


def assignments(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(name)} = {inline(value)}" for name, value in table.items() if value is not None]


def comment(text: str) -> str:
    """On one line, whatever a user's file put into it."""
    return "# " + " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
