# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual works as written: its snippets run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def snippets(page):
    """Each one's language and text, and the output that is shown right below it."""
    pattern = r"^```(sh|python)\n(.*?)^```(?:\n\n```text\n(.*?)^```)?"
    found = re.findall(pattern, page.read_text(), re.MULTILINE | re.DOTALL)
    # The subscriber gets a socket in its own folder, in place of a port that anyone may hold.
    return [
        (language, re.sub(r"tcp://[\d.:]+", "ipc://records", text), shown)
        for language, text, shown in found
    ]


def words(line):
    return [float(word) if re.fullmatch(r"-?\d+(\.\d+)?", word) else word for word in line.split()]


def is_printed(shown, output):
    """Whether a line is in the output, up to a closing "...". Numbers may vary by a tenth."""
    wanted = words(shown.removesuffix("..."))
    end = len(wanted) if shown.endswith("...") else None
    return any(words(line)[:end] == pytest.approx(wanted, rel=0.1) for line in output.splitlines())


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
    titles = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", filter(snippets, PAGES), ids=lambda page: page.name)
def test_the_snippets_run(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, text, shown in snippets(page):
        script = tmp_path / f"snippet.{language}"
        script.write_text(text)
        command = [sys.executable] if language == "python" else ["bash", "-euo", "pipefail"]
        result = subprocess.run(
            [*command, script],
            cwd=tmp_path,
            env=os.environ | {"PATH": path, "MPLBACKEND": "Agg"},
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert result.returncode == 0, text + result.stderr
        assert "Traceback" not in result.stderr
        if page.name.startswith("guide-"):
            for line in filter(None, shown.splitlines()):
                assert is_printed(line, result.stdout), f"{line}\nis not in\n{result.stdout}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([\w-]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
