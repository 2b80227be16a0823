"""Pickles name only `restore`, so classes can move and change without breaking stored ones."""

from importlib import import_module
from typing import Any

FORMAT = 1
_MODULES = {
    "Cell": "cell",
    "Design": "design",
    "Protector": "design",
    "Scenario": "scenario",
    "Waveform": "waveform",
    "Twin": "twin",
    "Result": "result",
    "Events": "events",
    "Summary": "summary",
}


def reduce(kind: str, state: dict[str, Any]) -> tuple[Any, ...]:
    return restore, (kind, FORMAT, state)


def restore(kind: str, format: int, state: dict[str, Any]) -> Any:
    if format != FORMAT or kind not in _MODULES:
        raise ValueError(
            f"this pickled {kind} is in format {format}, and this version of bq2404x reads format {FORMAT}"
        )
    cls = getattr(import_module(f".{_MODULES[kind]}", __package__), kind)
    return getattr(cls, "_restore", cls)(**state)
