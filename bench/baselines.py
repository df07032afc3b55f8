"""What other tools do with the same files. Each runs as a process of its own, and imports only what it needs."""

import sys
from pathlib import Path

_LXML = """
import sys
from lxml import etree
trees = [etree.parse(file) for file in sys.argv[1:]]
"""

_LIBYANG = """
import sys, libyang
task, model, *files = sys.argv[1:]
context = libyang.Context()
context.parse_module_str(open(model).read())
texts = (open(file).read().removeprefix("<data>").removesuffix("</data>") for file in files)
system, running = (context.parse_data_mem(text, "xml", parse_only=True, strict=True) for text in texts)
system.merge(running, with_siblings=True, destruct=True)
if task == "validate":
    system.first_sibling().validate_all(validate_present=True)
"""

_DEEPDIFF = """
import sys, deepdiff, xmltodict
old, new = (xmltodict.parse(open(file, "rb")) for file in sys.argv[1:])
assert len(deepdiff.DeepDiff(old, new)["values_changed"]) == 1
"""


def lxml_parse(folder: Path) -> list[str | Path]:
    return [sys.executable, "-c", _LXML, folder / "system.xml", folder / "running.xml"]


def libyang_merge(folder: Path, validate: bool = False) -> list[str | Path]:
    files = (folder / name for name in ("example-ports.yang", "system.xml", "running.xml"))
    return [sys.executable, "-c", _LIBYANG, "validate" if validate else "merge", *files]


def deepdiff(folder: Path) -> list[str | Path]:
    return [sys.executable, "-c", _DEEPDIFF, folder / "running.xml", folder / "changed.xml"]
