# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc grc`: GNU Radio Companion, with this module's blocks."""

from __future__ import annotations

import filecmp
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import yaml
from gnuradio import gr

from ..errors import TrcError

SHARE = Path(__file__).parents[1] / "share"
EXAMPLES = SHARE / "examples"


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("flowgraph", required=False)
@click.argument("parameters", nargs=-1, type=click.UNPROCESSED)
@click.option("--list", "list_examples", is_flag=True, help="List the examples, and exit.")
@click.option("--run", is_flag=True, help="Compile and run FLOWGRAPH instead of editing it.")
def grc(flowgraph: str | None, parameters: tuple[str, ...], list_examples: bool, run: bool) -> None:
    """Open GNU Radio Companion with this module's blocks.

    FLOWGRAPH is a .grc file, or the name of an example. To edit an example, it is copied to the
    current folder, unless a file of that name is there already. With --run, PARAMETERS are the
    flowgraph's own options, such as --path recording.wav.
    """
    if parameters and not run:
        raise click.UsageError(f"{parameters[0]} is only for --run")
    if list_examples:
        for path in sorted(EXAMPLES.glob("*.grc")):
            click.echo(f"{path.stem:<24}{_options(path).get('title', '')}")
    elif not run:
        _need_display()
        files = [str(_editable(_find(flowgraph)))] if flowgraph else []
        _become(_tool("gnuradio-companion") + files)
    elif flowgraph:
        _run(_find(flowgraph), parameters)
    else:
        raise click.UsageError("--run needs a FLOWGRAPH; --list shows the examples")


def environment() -> dict[str, str]:
    """What GRC needs to find the blocks, and to run flowgraphs that import them."""
    blocks = [str(SHARE / "grc"), *filter(None, [os.environ.get("GRC_BLOCKS_PATH")])]
    # A system-wide install has the blocks in GRC's own folder, and would show each twice.
    own_folders = gr.prefs().get_string("grc", "global_blocks_path", "").split(os.pathsep)
    names = os.listdir(SHARE / "grc")
    if any(filecmp.cmpfiles(SHARE / "grc", folder, names)[0] == names for folder in own_folders):
        del blocks[0]
    return {**os.environ, "GRC_BLOCKS_PATH": os.pathsep.join(blocks)}


def _find(flowgraph: str) -> Path:
    example = EXAMPLES / f"{flowgraph.removesuffix('.grc')}.grc"
    for path in (Path(flowgraph), example):
        if path.is_file():
            return path
    names = ", ".join(sorted(path.stem for path in EXAMPLES.glob("*.grc")))
    raise TrcError(f"{flowgraph} is neither a file nor one of the examples: {names}")


def _editable(path: Path) -> Path:
    """GRC saves and generates beside the flowgraph, which must not be inside the package."""
    if path.parent != EXAMPLES:
        return path
    copy = Path(path.name)
    if not os.path.lexists(copy):
        shutil.copyfile(path, copy)
        click.echo(f"Copied the example to {copy}", err=True)
    return copy


def _options(path: Path) -> dict[str, str]:
    try:
        return dict(yaml.safe_load(path.read_bytes())["options"]["parameters"])
    except (yaml.YAMLError, KeyError, TypeError, ValueError):
        raise TrcError(f"{path} is not a flowgraph of GNU Radio 3.8 or later") from None


def _run(path: Path, parameters: tuple[str, ...]) -> None:
    if _options(path).get("generate_options", "qt_gui") == "qt_gui":
        _need_display()
    with tempfile.TemporaryDirectory() as folder:
        command = [*_tool("grcc"), "--output", folder, str(path)]
        result = subprocess.run(command, env=environment(), capture_output=True, text=True)
        script = Path(folder) / f"{_options(path).get('id')}.py"
        if result.returncode or not script.exists():
            raise TrcError(f"{path} does not compile:\n{result.stdout}{result.stderr}".rstrip())
        # Not `grcc --run`, which reports success when the flowgraph crashes.
        with subprocess.Popen([sys.executable, "-u", script, *parameters]) as process:
            try:
                process.wait()
            except KeyboardInterrupt:
                process.terminate()
                process.wait()
    raise click.exceptions.Exit(process.returncode)


def _need_display() -> None:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, names)):
        raise TrcError("there is no display to open a window on; over ssh, connect with -X")


def _tool(name: str) -> list[str]:
    """GRC runs flowgraphs with its own interpreter, so it must be ours, which has the module."""
    script = shutil.which(name)
    if script is None:
        raise TrcError(f"{name} is not on the path: install GNU Radio Companion")
    return [sys.executable, script]


def _become(command: list[str]) -> None:
    os.execve(command[0], command, environment())
