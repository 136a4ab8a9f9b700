# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ includes the standard headers that it uses.

One standard header often brings in another, and each new GCC does less of that. So a file that
builds here could fail on a newer system.
"""

import functools
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
NAMES_BY_HEADER = {
    "algorithm": r"clamp|(all|any|none)_of|(stable_|partial_)?sort|nth_element|(min|max|minmax)"
    r"_element|(lower|upper)_bound|(find|count|copy|remove)_if\w*|find|count|reverse|rotate|unique"
    r"|transform|is_sorted|adjacent_find|for_each|generate|shuffle",
    "array": "array",
    "atomic": "atomic",
    "cstdint": r"u?int\d+_t",
    "cstring": "mem(cpy|set|move|cmp)|str(len|cmp)",
    "functional": "function",
    "limits": "numeric_limits",
    "mutex": "mutex|lock_guard|scoped_lock",
    "numeric": "accumulate|iota|inner_product|partial_sum|gcd|lcm|reduce",
    "optional": "optional|nullopt",
    "stdexcept": "invalid_argument|(runtime|logic|length|domain)_error|out_of_range",
    "utility": "exchange|as_const",
}


@functools.cache
def code_of(path):
    return re.sub(r"//.*|/\*(?s:.*?)\*/", "", path.read_text())


@functools.cache
def headers_of(path):
    """What the file includes, itself or through the project's own headers."""
    headers = set(re.findall(r'#include [<"](.*)[>"]', code_of(path)))
    for name in list(headers):
        for folder in (path.parent, ROOT / "lib", ROOT / "include", ROOT / "python/trc/bindings"):
            if (folder / name).is_file():
                headers |= headers_of(folder / name)
    return headers


def missing_headers(path):
    return [
        header
        for header, names in NAMES_BY_HEADER.items()
        if header not in headers_of(path) and re.search(rf"std::({names})\b", code_of(path))
    ]


def test_a_missing_header_is_found(tmp_path):
    (tmp_path / "own.h").write_text("#include <cstdint>\n")
    (tmp_path / "a.cc").write_text('#include "own.h"\nstd::int8_t x = std::clamp(1, 2, 3);\n')
    assert missing_headers(tmp_path / "a.cc") == ["algorithm"]


def test_no_file_relies_on_what_a_standard_header_includes():
    assert [
        f"{path.relative_to(ROOT)} needs <{header}>"
        for folder in ("examples", "include", "lib", "python", "tests")
        for pattern in ("*.h", "*.cc")
        for path in sorted((ROOT / folder).rglob(pattern))
        for header in missing_headers(path)
    ] == []
