# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in a definition file a fault lies."""

from __future__ import annotations

import re
from collections.abc import Iterator

import yaml

from ..errors import TrcError


class DefinitionError(TrcError):
    """A fault, with the keys and the places in lists that lead to it."""

    def __init__(self, cause: str, *path: object) -> None:
        super().__init__(cause)
        self.path = path


def line_of(error: Exception, root: yaml.Node | None) -> int:
    """Counted from 1. Without a path, it is that of the key or value that the cause names."""
    if isinstance(error, yaml.MarkedYAMLError):
        mark = error.problem_mark or error.context_mark
        return mark.line + 1 if mark else 1
    if root is None:
        return 1
    named, below = root, root
    for step in getattr(error, "path", ()):
        named, below = _child(below, step) or (named, below)
    return (_named_in(str(error), below) or named).start_mark.line + 1


def _child(node: yaml.Node, step: object) -> tuple[yaml.Node, yaml.Node] | None:
    """The node that names it, and its content."""
    if isinstance(node, yaml.SequenceNode) and isinstance(step, int):
        return node.value[step], node.value[step]
    pairs = node.value if isinstance(node, yaml.MappingNode) else []
    return next((pair for pair in pairs if pair[0].value == str(step)), None)


def _named_in(cause: str, node: yaml.Node) -> yaml.Node | None:
    """A text that the cause quotes, or else the key that it names first."""
    scalars = list(_scalars(node))
    for quoted in re.findall(r"'([^']+)'", cause):
        if found := [each for each, _ in scalars if each.value == quoted]:
            return found[-1 if "twice" in cause else 0]
    keys = {each.value: each for each, is_key in reversed(scalars) if is_key}
    return next((keys[word] for word in re.findall(r"[\w-]+", cause) if word in keys), None)


def _scalars(node: yaml.Node, is_key: bool = False) -> Iterator[tuple[yaml.Node, bool]]:
    if isinstance(node, yaml.ScalarNode):
        yield node, is_key
    elif isinstance(node, yaml.SequenceNode):
        for each in node.value:
            yield from _scalars(each)
    else:
        for key, value in node.value:
            yield from _scalars(key, is_key=True)
            yield from _scalars(value)
