# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads system definitions: the built-in ones by name, and users' own by path."""

from __future__ import annotations

import functools
import math
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ..errors import TrcError
from .family import Family
from .faults import DefinitionError, line_of
from .registry import FAMILIES
from .yaml_text import Loader, read_text

FORMAT = 1
MAX_BYTES = 2**20
_BUILT_IN = Path(__file__).with_name("definitions")
_SECTIONS = ("settings", "data", "interference")
_KEYS = ("format", "name", "family", "description", *_SECTIONS, "unconfirmed")


def setting_names(native: Any) -> set[str]:
    """The keywords that a native receiver, generator or block takes."""
    return {name for name, _, _ in native.describe()}


@dataclass(frozen=True)
class System:
    """One signalling system."""

    name: str
    family: Family
    description: str
    settings: Mapping[str, Any]  # defaults for the receiver and the generator
    data: Mapping[str, Any]  # the family's own tables, as in the file
    interference: Mapping[str, Mapping[str, Any]]  # named scenes for the simulator
    unconfirmed: tuple[str, ...] = ()  # its facts that no specification bears out

    def keywords_for(self, native: Any, given: Mapping[str, Any]) -> dict[str, Any]:
        """The system's settings that `native` knows, overridden by the given ones."""
        known = setting_names(native)
        own = {**self.family.read_data(self.data), **self.settings}
        return {name: value for name, value in own.items() if name in known} | {
            name: value for name, value in self.with_peak_level(given).items() if value is not None
        }

    def with_peak_level(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The settings with `level` in place of a `level_rms`."""
        return _with_peak_level(self.family, given)

    def receiver_keywords(self, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Every setting of the receiver: its defaults, then the system's, then the given ones."""
        native = self.family.receiver
        defaults = {name: default for name, default, _ in native.describe()}
        return defaults | self.keywords_for(native, given or {})

    @property
    def codes(self) -> tuple[Any, ...]:
        """The values of the family's `code_field`, from the most restrictive."""
        return tuple(self.family.codes(self.receiver_keywords()))

    @property
    def carriers_hz(self) -> tuple[float, ...]:
        return tuple(self.family.carriers_hz(self.receiver_keywords()))

    @property
    def half_band_hz(self) -> float:
        return self.family.half_band_hz(self.receiver_keywords())

    def missing_settings(self, given: Mapping[str, Any]) -> list[str]:
        """What the receiver cannot do without, and neither the system nor the caller gives."""
        keywords = self.keywords_for(self.family.receiver, given)
        return [name for name in self.family.required if name not in keywords]

    def require_settings(self, given: Mapping[str, Any]) -> None:
        if missing := self.missing_settings(given):
            raise TrcError(f"system {self.name} needs a value for: {', '.join(missing)}")


def _with_peak_level(family: Family, given: Mapping[str, Any]) -> dict[str, Any]:
    settings = dict(given)
    if (rms := settings.pop("level_rms", None)) is None:
        return settings
    if settings.get("level") is not None:
        raise TrcError("give the level once: as the peak or as rms, not both")
    if isinstance(rms, bool) or not isinstance(rms, numbers.Real) or not 0 < float(rms) < math.inf:
        raise TrcError(f"the rms level must be a number above 0, not {rms!r}")
    return settings | {"level": float(f"{float(rms) / family.rms_over_peak:.6g}")}


def system_names() -> list[str]:
    """The built-in systems."""
    return sorted(path.stem for path in _BUILT_IN.glob("*.yaml"))


def built_in_systems() -> list[System]:
    """In the registry's order of their families."""
    systems = [_load_built_in(name) for name in system_names()]
    return sorted(systems, key=lambda system: list(FAMILIES).index(system.family.name))


def load_system(system: str | os.PathLike[str] | System) -> System:
    """A built-in system by its name, or a definition file by its path."""
    if isinstance(system, System):
        return system
    if system in system_names():
        return _load_built_in(system)
    if not os.path.isfile(system):
        raise TrcError(
            f"system {os.fspath(system)!r} is neither a definition file nor one of: "
            + ", ".join(system_names())
        )
    return _load(Path(system))


@functools.cache
def _load_built_in(name: str) -> System:
    return _load(_BUILT_IN / f"{name}.yaml", is_checked=False)


def _load(path: Path, *, is_checked: bool = True) -> System:
    if path.stat().st_size > MAX_BYTES:
        raise TrcError(f"{path}: a system definition may have at most {MAX_BYTES} bytes")
    root = None
    try:
        loader = Loader(read_text(path))
        root = loader.get_single_node()
        system = _build(root and loader.construct_document(root), path.stem)
        if is_checked:
            system.family.check(system.receiver_keywords())
        return system
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        parts = [getattr(error, name, None) for name in ("context", "problem")]
        cause = ", ".join(filter(None, parts)) or " ".join(str(error).split())
        raise TrcError(
            f"{path} is not a valid system definition: line {line_of(error, root)}: {cause}"
        ) from error


def _build(document: Any, default_name: str) -> System:
    if not isinstance(document, dict):
        raise TrcError("it must be a mapping with the keys " + ", ".join(_KEYS))
    if unknown := [key for key in document if key not in _KEYS]:
        keys = ", ".join(_KEYS)
        raise DefinitionError(f"unknown key {unknown[0]!r}; the keys are {keys}", unknown[0])
    if document.get("format", FORMAT) != FORMAT:
        cause = f"its format is {document['format']!r}, and this version reads {FORMAT}"
        raise DefinitionError(cause, "format")
    family = FAMILIES.get(str(document.get("family")))
    if family is None:
        raise DefinitionError("family must be one of: " + ", ".join(FAMILIES), "family")

    sections = {key: _mapping(document.get(key), key) for key in _SECTIONS}
    sections["settings"] = _with_peak_level(family, sections["settings"])
    known = setting_names(family.receiver) | setting_names(family.generator)
    if unknown := [name for name in sections["settings"] if name not in known]:
        raise DefinitionError(f"family {family.name} has no setting {unknown[0]!r}", "settings")
    try:
        family.read_data(sections["data"])
    except ValueError as error:
        raise DefinitionError(str(error), *getattr(error, "path", ["data"])) from error
    unconfirmed = document.get("unconfirmed") or []
    if not isinstance(unconfirmed, list) or not all(isinstance(x, str) for x in unconfirmed):
        raise DefinitionError("unconfirmed must be a list of texts", "unconfirmed")
    return System(
        name=str(document.get("name", default_name)),
        family=family,
        description=str(document.get("description", "")),
        settings=sections["settings"],
        data=sections["data"],
        interference={
            name: _mapping(scene, "interference", name)
            for name, scene in sections["interference"].items()
        },
        unconfirmed=tuple(unconfirmed),
    )


def _mapping(value: Any, *path: str) -> dict[str, Any]:
    if value is None:
        return {}
    if not isinstance(value, dict) or not all(isinstance(key, str) for key in value):
        raise DefinitionError(f"{' '.join(path)} must be a mapping from names to values", *path)
    return value
