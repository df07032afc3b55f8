import re
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions, requires
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent
OURS = ("yang", "devices", "explorer")
IMPORT = re.compile(r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?(?: +#.*)?$)", re.MULTILINE)
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
REQUIRED = [*PROJECT["tool"]["hatch"]["metadata"]["hooks"]["custom"]["dependencies"], "libyang"]


@cache
def pulled_in(text):
    requirement = Requirement(text)
    names = {canonicalize_name(requirement.name)}
    for needed in requires(requirement.name) or []:
        marker = Requirement(needed).marker
        if not marker or any(marker.evaluate({"extra": extra}) for extra in ("", *requirement.extras)):
            names |= pulled_in(needed)
    return names


def test_the_product_imports_nothing_that_only_development_installs():
    installed, providers = set().union(*map(pulled_in, REQUIRED)), packages_distributions()
    source = "".join(file.read_text() for folder in OURS for file in (ROOT / folder).rglob("*.py"))
    imported = {"".join(match) for match in IMPORT.findall(source)} - {*OURS, *sys.stdlib_module_names}
    assert "django" in imported
    assert {name for name in imported if installed.isdisjoint(map(canonicalize_name, providers[name]))} == set()


def test_the_licence_of_every_package_that_an_install_pulls_in_is_noted():
    installed = set().union(*map(pulled_in, [*REQUIRED, *PROJECT["project"]["optional-dependencies"]["postgresql"]]))
    assert installed - set(re.findall(r"[\w-]+", (ROOT / "docs/licences.md").read_text())) == set()
