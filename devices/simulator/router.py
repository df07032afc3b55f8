"""The demo's imaginary router: what its software and hardware put into <system>, and the state that it reports."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from devices.simulator import parts
from devices.simulator.parts import ETHERNET, IMMUTABLE, LOOPBACK, Json, ace, members
from yang.moduleset import Source

OLD_RELEASE = "7.4.2"
NEW_RELEASE = "8.1.0"
PORTS_PER_CARD = 4


@cache
def sources() -> list[Source]:
    """The platform's own modules. The others are standard."""
    return [Source.parse(Path(__file__).with_name("example-bgp.yang").read_text())]


@dataclass(frozen=True)
class Router:
    """One router at one moment. `configuration` is <running> in named parts, so that a story can replace one."""

    name: str
    release: str = OLD_RELEASE
    slots: tuple[int, ...] = (0,)
    configuration: Mapping[str, Json] = field(default_factory=dict)
    licensed: bool = False

    def documents(self) -> dict[str, str]:
        """The arguments of SimulatedDevice.load."""
        contents = {
            "system": [*self._hardware(), *self._services(), *self._access(), *self._profiles(), *self._licensed()],
            "running": list(self.configuration.values()),
            "state": list(self._state()),
        }
        return {name: json.dumps(parts.combine(pieces)) for name, pieces in contents.items()}

    @property
    def _upgraded(self) -> bool:
        return self.release == NEW_RELEASE

    def _ports(self) -> list[str]:
        return [f"et-0/{slot}/{port}" for slot in self.slots for port in range(PORTS_PER_CARD)]

    def _hardware(self) -> Iterator[Json]:
        fixed_type: Json = {"@type": IMMUTABLE}
        yield parts.interface("lo0", address="127.0.0.1/8", mtu=65535, type=LOOPBACK, **fixed_type)
        management = parts.interface("mgmt0", "Out-of-band management", mtu=1500, type=ETHERNET, **fixed_type)
        if self._upgraded:
            management["ietf-interfaces:interfaces"]["interface"][0]["ietf-ip:ipv4"]["@mtu"] = IMMUTABLE
        yield management
        for port in self._ports():
            yield parts.interface(port, mtu=1500, type=ETHERNET, enabled=False, **fixed_type)
        yield parts.component("chassis", **{"class": "iana-hardware:chassis", "@class": IMMUTABLE})
        for slot in self.slots:
            card = {"class": "iana-hardware:module", "@": IMMUTABLE}
            yield parts.component(f"card-{slot}", parent="chassis", parent_rel_pos=slot, **card)

    def _services(self) -> Iterator[Json]:
        yield parts.system(
            hostname="router",
            clock=members(timezone_utc_offset=0),
            dns_resolver={"options": {"timeout": 3 if self._upgraded else 5, "attempts": 2}},
        )
        yield parts.ntp_server("default", "time.example.net" if self._upgraded else "ntp.example.net", iburst=True)

    def _access(self) -> Iterator[Json]:
        # The administrator cannot be removed or demoted, but its password can be changed.
        fixed: Json = {"@": IMMUTABLE}
        yield parts.user("admin", "factory", **fixed, **{"@password": dict.fromkeys(IMMUTABLE, False)})
        yield parts.nacm(enable_nacm=True, read_default="permit", write_default="deny", exec_default="deny")
        yield parts.group("administrators", "admin", **fixed)
        yield parts.group("monitors")
        yield parts.rule_list("administrators", "administrators", "*", **fixed)
        yield parts.rule_list("monitors", "monitors", "read exec")

    def _profiles(self) -> Iterator[Json]:
        """Ready-made filters and keys, which do nothing until a client refers to them."""
        ssh = ace("ssh", "accept", protocol=6, port=22)
        netconf = ace("netconf", "accept", protocol=6, port=830)
        rest = ace("rest", "drop")
        yield parts.acl("protect-management", ssh, netconf, rest)
        martians = {"this-network": "0.0.0.0/8", "loopback": "127.0.0.0/8", "reserved": "240.0.0.0/4"}
        if self._upgraded:
            martians["link-local"] = "169.254.0.0/16"
        drops = [ace(name, "drop", prefix) for name, prefix in martians.items()]
        yield parts.acl("drop-martians", *drops, ace("rest", "accept"))
        if not self._upgraded:
            yield parts.acl("legacy-management", ssh, ace("telnet", "accept", protocol=6, port=23), netconf, rest)
        algorithm = "hmac-sha-256" if self._upgraded else "hmac-sha-1"
        yield parts.key_chain("fabric", "Provisioned for sessions within the fabric", algorithm, "fabric")

    def _licensed(self) -> Iterator[Json]:
        """Present only while the feature is enabled (system-config section 2.2)."""
        if self.licensed:
            fixed_type: Json = {"@type": IMMUTABLE}
            yield parts.interface("ipsec0", "IPsec tunnel", mtu=1400, type="iana-if-type:tunnel", **fixed_type)
            yield parts.key_chain("ipsec", "Comes with the IPsec licence", "hmac-sha-256", "ipsec")

    def _state(self) -> Iterator[Json]:
        platform = members(os_name="ExampleOS", os_release=self.release, machine="aarch64")
        yield {"ietf-system:system-state": {"platform": platform}}
        for name, model in {"chassis": "EX-400", **{f"card-{slot}": "EX-4x100G" for slot in self.slots}}.items():
            yield parts.component(name, model_name=model, serial_num=parts.made_up(self.name + name, 10).upper())
        configured = parts.combine(self.configuration.values()).get("ietf-interfaces:interfaces", {})
        enabled = {entry["name"] for entry in configured.get("interface", []) if entry.get("enabled")}
        for name in ["lo0", "mgmt0", *self._ports(), *["ipsec0"] * self.licensed]:
            yield parts.interface(name, oper_status="up" if name in {"lo0", "mgmt0", *enabled} else "down")
