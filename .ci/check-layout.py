"""Checks the shape of the tree: `includes` point one way, and `lists` in Makefile.am are whole."""

import re
import subprocess
import sys
from pathlib import Path
from typing import Iterator

# A layer may include itself and the layers of lower rank.
RANK = {"base": 0, "os": 1, "link": 2, "modbus": 3, "device": 4, "bus": 5, "record": 6,
        "flows": 6, "sim": 6, "command": 7, "screens": 8}
# The simulator is a second opinion on the definitions, so it must not see them.
HIDDEN_FROM_SIM = {"device", "bus"}
INCLUDE = re.compile(r'^\s*#\s*include\s*([<"])([^>"]+)', re.MULTILINE)
CURSES = re.compile(r"(ncursesw?/.*|n?cursesw?\.h|term\.h|panel\.h|menu\.h|form\.h)")


def tracked(*patterns: str) -> list[str]:
    return subprocess.check_output(["git", "ls-files", *patterns], text=True).splitlines()


def may_include(layer: str, other: str) -> bool:
    if layer not in RANK or other not in RANK or (layer == "sim" and other in HIDDEN_FROM_SIM):
        return False
    return other == layer or RANK[other] < RANK[layer]


def wrong_includes() -> Iterator[str]:
    for path in tracked("src/*.[ch]", "screens/*.[ch]"):
        layer = path.removeprefix("src/").split("/")[0]
        for quote, header in INCLUDE.findall(Path(path).read_text(encoding="utf-8")):
            if quote == '"' and not may_include(layer, header.split("/")[0]):
                yield f"{path}: {layer} may not include {header}"
            if CURSES.fullmatch(header) and layer != "screens":
                yield f"{path}: ncurses belongs in screens/"


def unlisted_files() -> Iterator[str]:
    makefile = re.sub(r"#.*", "", Path("Makefile.am").read_text(encoding="utf-8"))
    listed = set(makefile.replace("$(srcdir)/", "").split())
    for path in tracked("src", "screens", "tests", "devicedefs"):
        # A test program is listed by its name, from which automake derives the source.
        program = path.removesuffix(".c") if path.startswith("tests/") else path
        if path not in listed and program not in listed:
            yield f"{path}: not listed in Makefile.am"


def main() -> int:
    check = {"includes": wrong_includes, "lists": unlisted_files}[sys.argv[1]]
    problems = list(check())
    for problem in problems:
        print(problem)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
