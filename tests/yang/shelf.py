"""A model with every kind of constraint."""

import json
from pathlib import Path

from tests.yang.box import read, token
from yang.moduleset import ModuleSet, read_folders
from yang.view import View

MODEL = Path(__file__).with_name("example-shelf.yang")
MODULES = ModuleSet.of(read_folders([MODEL]))
SHELF = "/example-shelf:shelf"


def card(id=1, line="copper", **leaves):
    return {"id": id, **({"line": f"example-shelf:{line}"} if line else {}), **leaves}


def shelf(members):
    return json.dumps({"example-shelf:shelf": members})


def view(with_defaults=False, **datastores):
    trees = read(MODULES, **{name: shelf(members) for name, members in datastores.items()})
    return View(trees, token=token, with_defaults=with_defaults)
