"""KiCad's S-expressions. The libraries for them take over a second for an ordinary layout."""

import re
from collections.abc import Iterator
from typing import Any

from ..netlist import MAX_NESTING

Node = list[Any]
"""A name, then words and other nodes."""

_TOKEN = re.compile(r'[()]|"[^"\\]*(?:\\.[^"\\]*)*"|[^\s()"][^\s()]*|"', re.DOTALL)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)


def kind_of(text: str) -> str | None:
    match = re.match(r"\s*\(\s*(\w+)", text)
    return match[1] if match else None


def parse(text: str) -> Node:
    node: Node = []
    open_nodes: list[Node] = []
    for token in _TOKEN.findall(text):
        if token == "(":
            if len(open_nodes) >= MAX_NESTING:
                raise ValueError(f"its brackets are nested deeper than the limit of {MAX_NESTING}")
            open_nodes.append(node)
            node = []
            open_nodes[-1].append(node)
        elif token == ")" and open_nodes:
            node = open_nodes.pop()
            if not open_nodes:
                return list(node[-1])
        elif token[0] != '"':
            node.append(token)
        elif len(token) == 1:
            break
        else:
            node.append(_ESCAPE.sub(_unescaped, token[1:-1]) if "\\" in token else token[1:-1])
    raise ValueError("the file is cut off: it ends before its brackets are closed")


def _unescaped(match: re.Match[str]) -> str:
    return "\n" if match[1] == "n" else match[1]


def children(node: Node, *names: str) -> Iterator[Node]:
    return (item for item in node if type(item) is list and item and item[0] in names)


def child(node: Node, *names: str) -> Node:
    """The first of that name, or an empty one."""
    return next(children(node, *names), [])


def word(node: Node, place: int = 1) -> str:
    """The word at that place, or nothing."""
    return node[place] if -len(node) <= place < len(node) and type(node[place]) is str else ""


def text(node: Node, *names: str) -> str:
    """The first word of the first child of that name."""
    return word(child(node, *names))


def is_set(node: Node, name: str) -> bool:
    """Older files write a flag as a bare word, and newer ones as `(name yes)`."""
    flag = child(node, name)
    return word(flag) != "no" if flag else name in node[1:]


def properties(node: Node) -> dict[str, str]:
    return {word(item): word(item, 2) for item in children(node, "property")}
