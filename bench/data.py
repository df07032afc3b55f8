"""A model and datastores of any size: a dozen nodes for each port, and one system MTU in ten overridden."""

from pathlib import Path

MODEL = """module example-ports {
  yang-version 1.1;
  namespace "urn:example:ports";
  prefix ports;
  container shapers {
    list shaper { key id; leaf id { type string; } leaf kbps { type uint32; } }
  }
  container ports {
    list port {
      key id;
      leaf id { type string; }
      leaf medium { type enumeration { enum fibre; enum copper; } }
      leaf mtu { type uint16; }
      leaf up { type boolean; }
      leaf label { type string; }
      leaf shaper { type leafref { path "/shapers/shaper/id"; } }
      container inet { list address { key host; leaf host { type string; } leaf bits { type uint8; } } }
    }
  }
}
"""


def write(ports: int, folder: Path) -> list[str]:
    """Write the files, and return the arguments that name them to `dsx`."""
    shapers = max(1, ports // 10)
    content = {
        "system": {
            "shapers": (f"<shaper><id>s{n}</id><kbps>{n}</kbps></shaper>" for n in range(shapers)),
            "ports": (f"<port><id>xe-{n}</id><medium>fibre</medium><mtu>1514</mtu></port>" for n in range(ports // 2)),
        },
        "running": {"ports": (_configured(n, shapers) for n in range(ports))},
    }
    folder.mkdir()
    (folder / "example-ports.yang").write_text(MODEL)
    arguments = ["--yang", str(folder)]
    for datastore, tops in content.items():
        xml = "".join(f'<{top} xmlns="urn:example:ports">{"".join(entries)}</{top}>' for top, entries in tops.items())
        (folder / f"{datastore}.xml").write_text(f"<data>{xml}</data>")
        arguments += [f"--{datastore}", str(folder / f"{datastore}.xml")]
    return arguments


def _configured(n: int, shapers: int) -> str:
    host = ".".join(map(str, n.to_bytes(3)))
    return (
        f"<port><id>xe-{n}</id><mtu>{1514 if n % 10 else 9192}</mtu><up>true</up><label>circuit {n}</label>"
        f"<shaper>s{n % shapers}</shaper><inet><address><host>10.{host}</host><bits>31</bits></address></inet></port>"
    )
