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
      leaf mtu { type uint16; default 1514; }
      leaf up { type boolean; default true; }
      leaf label { type string; }
      leaf shaper { type leafref { path "/shapers/shaper/id"; } }
      container inet { list address { key host; leaf host { type string; } leaf bits { type uint8; } } }
    }
  }
}
"""


def write(ports: int, folder: Path) -> list[str]:
    """Write the files, and return the arguments that name them to `dsx`.

    Beside system.xml and running.xml is changed.xml, which is running.xml with one leaf changed.
    """
    shapers = max(10, ports // 10)
    content = {
        "system": {
            "ports": (f"<port><id>xe-{n}</id><medium>fibre</medium><mtu>1514</mtu></port>" for n in range(ports // 2)),
            "shapers": (f"<shaper><id>s{n}</id><kbps>{n}</kbps></shaper>" for n in range(shapers)),
        },
        "running": {"ports": (_configured(n, shapers) for n in range(ports))},
        "changed": {"ports": (_configured(n, shapers).replace(">circuit 7<", ">spare<") for n in range(ports))},
    }
    folder.mkdir()
    (folder / "example-ports.yang").write_text(MODEL)
    for name, tops in content.items():
        with (folder / f"{name}.xml").open("w") as file:  # piece by piece: see measuring.process
            file.write("<data>")
            for top, entries in tops.items():
                file.write(f'<{top} xmlns="urn:example:ports">')
                file.writelines(entries)
                file.write(f"</{top}>")
            file.write("</data>")
    return ["--yang", str(folder), "--system", str(folder / "system.xml"), "--running", str(folder / "running.xml")]


def _configured(n: int, shapers: int) -> str:
    host = ".".join(map(str, n.to_bytes(3)))
    return (
        f"<port><id>xe-{n}</id><mtu>{1514 if n % 10 else 9192}</mtu><up>true</up><label>circuit {n}</label>"
        f"<shaper>s{n % shapers}</shaper><inet><address><host>10.{host}</host><bits>31</bits></address></inet></port>"
    )
