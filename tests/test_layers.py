# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports and includes run one way."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "python" / "trc"
FAMILY_FOLDERS = {path.parent.name for path in PACKAGE.glob("systems/*/__init__.py")}

# A part may use itself and the parts of earlier rows.
PYTHON_LAYERS = [
    {"errors", "_native", "__version__", "_preflight"},
    {"systems", "sources", "outputs", "theory"},
    {"decoding", "simulation", "writers"},
    {"surveying", "components", "evaluation", "blocks"},
    {"circuits"},
    {"live", "reporting"},
    {"cli", "__init__"},
]
# These files of a family's folder belong to a higher part, which loads them by `Family.module`.
FAMILY_MODULES = {"survey": "surveying", "evaluation": "evaluation", "report": "reporting"}
CPP_LAYERS = [
    {"gnuradio/trc/types"},
    {"dsp/core"},
    {"dsp/interference"},
    {"dsp/detect"},
    {"dsp/survey"},
    {"dsp/systems/track", "dsp/systems/alsn", "dsp/systems/cdma"},
    {"gnuradio/trc"},
    {"blocks"},
    {"blocks/track"},
]


def wrong_way(uses, layers):
    """Those of the (file, its part, the part that it uses) that break the order."""
    row = {part: number for number, parts in enumerate(layers) for part in parts}
    assert {part for _, *parts in uses for part in parts} <= set(row)
    return [(file, used) for file, own, used in uses if used != own and row[used] >= row[own]]


def imported_names(path):
    package = ".".join(["gnuradio.trc", *path.relative_to(PACKAGE).parent.parts])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def part_of(names):
    """Of a module, or of a name in it, given as its path below the package."""
    is_of_family = names[0] == "systems" and len(names) > 2 and names[1] in FAMILY_FOLDERS
    return FAMILY_MODULES.get(names[2], "systems") if is_of_family else names[0]


def test_python_imports_run_one_way():
    uses = [
        (
            str(path),
            part_of(path.relative_to(PACKAGE).with_suffix("").parts),
            part_of(name.split(".")[2:]),
        )
        for path in PACKAGE.rglob("*.py")
        for name in imported_names(path)
        if name.startswith("gnuradio.trc.")
    ]
    assert wrong_way(uses, PYTHON_LAYERS) == []


def test_only_the_registry_imports_a_family():
    strangers = [
        (str(path), name)
        for path in PACKAGE.rglob("*.py")
        for name in imported_names(path)
        for folder in FAMILY_FOLDERS
        if f"{name}.".startswith(f"gnuradio.trc.systems.{folder}.")
        and not path.is_relative_to(PACKAGE / "systems" / folder)
    ]
    assert strangers == []


def test_cpp_includes_run_one_way():
    include = re.compile(r'#include [<"]((?:dsp|blocks|gnuradio/trc)[\w/]*)/\w+\.h')
    uses = [
        (str(path), str(path.parent.relative_to(top)), folder)
        for top in (ROOT / "lib", ROOT / "include")
        for path in (*top.rglob("*.h"), *top.rglob("*.cc"))
        for folder in include.findall(path.read_text())
    ]
    assert wrong_way(uses, CPP_LAYERS) == []
