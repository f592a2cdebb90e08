"""Holds includes to the order of layers in the architecture document.

Usage: check_layers.py ARCHITECTURE.md SOURCE...
"""

import re
import sys
from pathlib import Path
from typing import Iterator


def layers_in(document: str) -> list[str]:
    """The folders of the table rows that begin with a number, lowest first."""
    return re.findall(r"^\| \d+ \| `([^`]+)/` \|", document, re.MULTILINE)


def faults(layers: list[str], source: Path) -> Iterator[str]:
    if str(source.parent) not in layers:
        yield f"{source}: its folder is not in the table of layers"
        return
    allowed = layers[:layers.index(str(source.parent)) + 1]
    for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), 1):
        include = re.match(r'#include "(.*)"', line)
        if include and str(Path(include[1]).parent) not in allowed:
            yield f"{source}:{number}: {include[1]} is not in this layer or a lower one"


def main(document: str, *sources: str) -> int:
    layers = layers_in(Path(document).read_text(encoding="utf-8"))
    found = [fault for source in sources for fault in faults(layers, Path(source))]
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
