# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports and includes run one way."""

import ast
import graphlib
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

from gnuradio.trc.systems import FAMILIES, system_names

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
FAMILY_MODULES["look_alikes"] = "evaluation"  # Loaded by the family's evaluation.py.
CPP_LAYERS = [
    {"gnuradio/trc/types"},
    {"dsp/core"},
    {"dsp/interference"},
    {"dsp/detect"},
    {"dsp/coded"},
    {"dsp/survey"},
    {f"dsp/systems/{folder}" for folder in FAMILY_FOLDERS},
    {"gnuradio/trc"},
    {"blocks"},
    {"blocks/track"},
]


def wrong_way(uses, layers):
    """Those of the (file, its part, the part that it uses) that break the order."""
    row = {part: number for number, parts in enumerate(layers) for part in parts}
    assert {part for _, *parts in uses for part in parts} <= set(row)
    return [(file, used) for file, own, used in uses if used != own and row[used] >= row[own]]


def module_name(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    name = ".".join(parts).removesuffix(".__init__")
    return f"gnuradio.{name}" if parts[0] == "trc" else name


def imported_names(path):
    package = module_name(path.with_name("__init__.py"))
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


def test_no_import_runs_in_a_circle():
    paths = {module_name(path): path for path in PACKAGE.parent.rglob("*.py")}
    modules = {*paths, "gnuradio.trc._native"}
    uses = {
        module: {name if name in modules else name.rpartition(".")[0] for name in names}
        for module, names in ((module, imported_names(path)) for module, path in paths.items())
    }
    assert "trc_doctor.report" in uses["trc_doctor.launch"]  # A late import counts too.
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def spelled_names(source, names):
    """The lines with one of `names` as a text, but for a default `system` or a command line."""
    tree, allowed = ast.parse(source), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.arguments):
            pairs = [
                *zip(reversed(node.args), reversed(node.defaults), strict=False),
                *zip(node.kwonlyargs, node.kw_defaults, strict=True),
            ]
            allowed |= {value for key, value in pairs if key.arg in ("system", "default_system")}
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "shlex.join":
            allowed |= set(getattr(node.args[0], "elts", [])[:1])
    constants = (node for node in ast.walk(tree) if isinstance(node, ast.Constant))
    return [node.lineno for node in constants if node.value in names and node not in allowed]


def test_a_familys_name_stands_only_in_its_folder():
    names = {*FAMILIES, *system_names()}
    source = 'def f(x, system="trc"):\n  if x == "alsn":\n    return {"cdma": 1}'
    assert spelled_names(source, names) == [2, 3]

    # The list of folders, the released blocks' names, and the command's own name.
    exempt = {"systems/registry.py", "__init__.py", "cli/main.py"}
    own_names = {family.package: name for name, family in FAMILIES.items()}
    strangers = []
    for path in {*PACKAGE.rglob("*.py")} - {PACKAGE / name for name in exempt}:
        own = own_names.get(module_name(path.with_name("__init__.py")))
        strangers += [f"{path}:{line}" for line in spelled_names(path.read_text(), names - {own})]
    for path in PACKAGE.glob("reporting/templates/*"):
        strangers += names & set(re.split("[\"']", path.read_text()))
    assert strangers == []


def test_a_setting_has_one_type_in_all_families():
    """They share the command line's option of that name, and the system blocks' parameter."""
    for part in ("receiver", "generator"):
        rows = [row for family in FAMILIES.values() for row in getattr(family, part).describe()]
        kinds = {(name, type(default)) for name, default, _ in rows}
        assert len(kinds) == len(dict(kinds)), sorted(kinds, key=str)


def test_cpp_includes_run_one_way():
    include = re.compile(r'#include [<"]((?:dsp|blocks|gnuradio/trc)[\w/]*)/\w+\.h')
    uses = [
        (str(path), str(path.parent.relative_to(top)), folder)
        for top in (ROOT / "lib", ROOT / "include")
        for path in (*top.rglob("*.h"), *top.rglob("*.cc"))
        for folder in include.findall(path.read_text())
    ]
    assert wrong_way(uses, CPP_LAYERS) == []
