# SPDX-License-Identifier: GPL-3.0-or-later
"""From a definition file's bytes to its YAML document."""

from __future__ import annotations

import codecs
import logging
import re
from pathlib import Path
from typing import Any

import yaml


class Loader(yaml.SafeLoader):
    """Refuses what would be misread in silence, or could blow up in memory."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            problem = "YAML aliases are not supported: write the value out"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=self.peek_event().start_mark)
        return super().compose_node(parent, index)

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        seen = set()
        for key, _ in node.value:
            if (value := self.construct_object(key)) in seen:
                problem = f"the key {value!r} stands twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(value)
        return mapping

    def check_printable(self, data: str) -> None:
        if match := self.NON_PRINTABLE.search(data):
            mark = yaml.Mark("", 0, data.count("\n", 0, match.start()), 0, None, 0)
            problem = f"it is not text: it holds the control character {ord(match[0]):#04x}"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=mark)


# YAML 1.1 reads 42e-3 as text.
Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"),
    list("-+0123456789."),
)


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 with a byte-order mark, or else a Windows code page, with a warning."""
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    # Cyrillic words are runs of high bytes, and Western ones have a single one here and there.
    page = 1251 if re.search(rb"[\xc0-\xff]{3}", data) else 1252
    logging.getLogger(__name__).warning(
        "%s, line %d: this is not UTF-8, and is read as Windows-%d. If its words come out wrong,"
        " save it as UTF-8.",
        path,
        line,
        page,
    )
    return data.decode(f"cp{page}", "replace")
