"""Chooses the libyang binding at build time: it is compiled against the C library, so their versions must match."""

import subprocess
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface

BINDINGS = {"2.1.": "libyang==2.8.0", "3.": "libyang==3.1.0"}
REMEDY = (
    "On Debian 12, run: apt-get install gcc python3-dev pkg-config libyang2-dev\n"
    "On Debian 13, run: apt-get install gcc python3-dev pkg-config libyang-dev"
)


def libyang_binding() -> str:
    try:
        version = subprocess.check_output(["pkg-config", "--modversion", "libyang"], text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        raise SystemExit(f"pkg-config or the headers of libyang are missing.\n{REMEDY}") from None
    for series, binding in BINDINGS.items():
        if version.startswith(series):
            return binding
    raise SystemExit(f"libyang {version} is installed, but 2.1 or 3 is needed.\n{REMEDY}")


class DependenciesHook(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        metadata["dependencies"] = [*self.config["dependencies"], libyang_binding()]
