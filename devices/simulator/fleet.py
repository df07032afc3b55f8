"""The demo fleet: eight routers, each with a few weeks of history."""

from dataclasses import dataclass, field, replace
from typing import Any

from devices.simulator import parts
from devices.simulator.device import SimulatedDevice
from devices.simulator.parts import ETHERNET, LOOPBACK, Json, ace, filter_input, interface, neighbor
from devices.simulator.router import NEW_RELEASE, Router, sources
from devices.simulator.status import Outcome, Outcomes
from yang.library import Support


@dataclass
class Story:
    """A router's past, oldest first, as (days ago, the router then). The last moment is the present."""

    description: str
    moments: list[tuple[float, Router]] = field(default_factory=list)
    support: Support = "drafts"
    protocol: str = "netconf"  # how the demo polls it
    outcomes: Outcomes = field(default_factory=dict)  # staged in the present
    has_baseline: bool = False  # its first <running> is uploaded as one

    @property
    def name(self) -> str:
        return self.moments[0][1].name

    def then(self, days_ago: float, edits: dict[str, Json] | None = None, **changes: Any) -> "Story":
        """Add a moment. `edits` replaces named parts of <running>, `changes` the release or the cards."""
        router = self.moments[-1][1]
        router = replace(router, configuration={**router.configuration, **(edits or {})}, **changes)
        return replace(self, moments=[*self.moments, (days_ago, router)])

    def device(self) -> SimulatedDevice:
        """The device as it is today."""
        documents = self.moments[-1][1].documents()
        device = SimulatedDevice(
            self.name, sources(), documents["system"], documents["running"], documents["state"], support=self.support
        )
        if self.outcomes:
            device.stage(self.outcomes)
        return device


def stories() -> list[Story]:
    return [_core_1(), _core_2(), _edge_1(), _edge_2(), _peering_1(), _access_1(), _branch_1(), _lab_1()]


def _installed(name: str, number: int, location: str, links: dict[str, Json], **hardware: Any) -> Router:
    """A router with the operator's standard configuration, and its own links."""
    standard = {
        "identity": parts.system(hostname=f"{name}.example.com", location=location, contact="noc@example.com"),
        "lo0": interface("lo0", "Router ID", f"192.0.2.{number}/32"),
        "mgmt0": _management(number),
        "mgmt0 filter": filter_input("mgmt0", "protect-management"),
        "route": parts.default_route("198.51.100.254"),
        "dns": parts.dns_server("primary", "192.0.2.53"),
        "radius": parts.radius_server("aaa-1", "192.0.2.181"),
        "explorer": parts.user("explorer", "explorer"),
        "monitors": parts.group("monitors", "explorer"),
    }
    return Router(name, configuration=standard | links, **hardware)


def _management(number: int, **leaves: Any) -> Json:
    return interface("mgmt0", address=f"198.51.100.{number}/24", **leaves)


def _link(port: str, peer: str, host: int, **leaves: Any) -> dict[str, Json]:
    return {port: interface(port, f"to {peer}", f"203.0.113.{host}/31", enabled=True, **leaves)}


def _fabric(*peers: tuple[int, str]) -> dict[str, Json]:
    return {name: neighbor(f"192.0.2.{number}", name, key_chain="fabric") for number, name in peers}


def _own_ntp() -> dict[str, Json]:
    return {"ntp": parts.ntp_server("default", "192.0.2.123", prefer=True)}


def _core_1() -> Story:
    links = _link("et-0/0/0", "core-2", 0, mtu=9000) | _link("et-0/0/1", "edge-1", 2) | _fabric((2, "core-2"))
    return (
        Story(
            "A second line card arrived, and its four ports appeared in <system> with an immutable type. "
            "One of them had been configured a week before, and came into use at once.",
            [(34.2, _installed("core-1", 1, "Amsterdam, hall 1", links | _fabric((11, "edge-1"))))],
        )
        .then(19.4, _link("et-0/1/0", "peering-1", 8, mtu=9000, type=ETHERNET))
        .then(12.1, slots=(0, 1))
        .then(0, _link("et-0/0/1", "edge-1", 2, mtu=9000) | _fabric((21, "peering-1")))
    )


def _core_2() -> Story:
    links = _link("et-0/0/0", "core-1", 1, mtu=9000) | _link("et-0/1/0", "edge-2", 4) | _fabric((1, "core-1"))
    return (
        Story(
            f"The first router on release {NEW_RELEASE}. The upgrade changed <system> with no edit by anyone: a "
            "stronger key algorithm, one filter longer and one gone, and a new NTP server that an override hides.",
            [(33.6, _installed("core-2", 2, "Frankfurt, hall 3", links | _fabric((12, "edge-2")), slots=(0, 1)))],
        )
        .then(24.3, _own_ntp())
        .then(6.8, release=NEW_RELEASE)
        .then(0, _link("et-0/1/1", "access-1", 12))
    )


def _edge_1() -> Story:
    links = _link("et-0/0/0", "core-1", 3) | _fabric((1, "core-1"))
    return (
        Story(
            "Overrides the system's MTU and NTP server. It is not ready for an upgrade: it uses the filter "
            f"legacy-management, which {NEW_RELEASE} drops, and overrides the MTU of mgmt0, which becomes immutable.",
            [(31.5, _installed("edge-1", 11, "Amsterdam, hall 2", links))],
        )
        .then(22.7, _own_ntp())
        .then(15.2, {"mgmt0": _management(11, mtu=1400), "mgmt0 filter": filter_input("mgmt0", "legacy-management")})
        .then(0, _link("et-0/0/0", "core-1", 3, mtu=9000))
    )


def _edge_2() -> Story:
    links = _link("et-0/0/0", "core-2", 5) | _fabric((2, "core-2"))
    return (
        Story(
            "Reports apply status. Port et-0/1/0 is blocked, being configured ahead of its line card; "
            "a larger MTU on et-0/0/0 failed; and a new BGP neighbor is still being applied.",
            [(30.9, _installed("edge-2", 12, "Frankfurt, hall 1", links))],
            outcomes={
                "/ietf-interfaces:interfaces/interface[name='et-0/0/0']/ietf-ip:ipv4/mtu": Outcome(
                    "failed", "The optic in this port takes at most 9000 bytes.", value="1500"
                ),
                "/ietf-routing:routing/example-bgp:bgp/neighbor[address='192.0.2.41']": Outcome("applying"),
            },
        )
        .then(17.3, _own_ntp())
        .then(
            0,
            _link("et-0/1/0", "branch-1", 14, type=ETHERNET)
            | _link("et-0/0/0", "core-2", 5, mtu=9600)
            | _fabric((41, "branch-1")),
        )
    )


def _peering_1() -> Story:
    def transit(port: str, name: str, host: int, peer_as: int) -> dict[str, Json]:
        return _link(port, name, host) | {
            f"{port} filter": filter_input(port, "drop-martians"),
            name: neighbor(f"203.0.113.{host + 1}", name, peer_as, key_chain="transit"),
        }

    def keys(secret: str) -> dict[str, Json]:
        return {"keys": parts.key_chain("transit", "Agreed with the transit providers", "hmac-sha-256", secret)}

    links = _link("et-0/0/0", "core-1", 9, mtu=9000) | _fabric((1, "core-1")) | keys("first")
    own_prefix = parts.acl("drop-martians", ace("own-prefix", "drop", "192.0.2.0/24"))
    return (
        Story(
            "Refers to a filter and a key chain that only <system> defines, and adds a rule of its own to that "
            "filter. Its transit key has been changed: the change shows, the key does not. Polled over RESTCONF.",
            [
                (
                    28.4,
                    _installed(
                        "peering-1", 21, "Amsterdam, hall 1", links | transit("et-0/0/1", "transit-a", 64, 64500)
                    ),
                )
            ],
            protocol="restconf",
        )
        .then(20.6, transit("et-0/0/2", "transit-b", 66, 64501))
        .then(9.5, {"own prefix": own_prefix})
        .then(0, keys("second"))
    )


def _access_1() -> Story:
    return (
        Story(
            "Has sensitive overrides. The administrator is immutable but for its password, which was replaced. "
            "Later a support account was added, and access control was opened to writes by anyone.",
            [(27.8, _installed("access-1", 31, "Frankfurt, office", _link("et-0/0/0", "core-2", 13)))],
        )
        .then(26.9, {"admin": parts.user("admin", "replaced")})
        .then(
            3.3,
            {"support": parts.user("support", "support"), "monitors": parts.group("monitors", "explorer", "support")},
        )
        .then(0, {"nacm": parts.nacm(write_default="permit")})
    )


def _self_contained(number: int) -> dict[str, Json]:
    """Without <system>, <running> has to be valid alone: it states each type, and defines what it refers to."""
    from_noc = ace("noc", "accept", "198.51.100.0/24")
    return {
        "lo0": interface("lo0", "Router ID", f"192.0.2.{number}/32", type=LOOPBACK),
        "mgmt0": _management(number, type=ETHERNET),
        "mgmt0 filter": parts.combine(
            [parts.acl("noc-only", from_noc, ace("rest", "drop")), filter_input("mgmt0", "noc-only")]
        ),
    }


def _branch_1() -> Story:
    links = _self_contained(41) | _link("et-0/0/0", "edge-2", 15, type=ETHERNET)
    return (
        Story(
            "Has NMDA but no <system>. What the system supplies shows only in <operational>, by its origin, so the "
            "NTP server and MTU that it now overrides are known only as last seen.",
            [(25.1, _installed("branch-1", 41, "Lyon, branch office", links))],
            support="nmda",
        )
        .then(11.6, _own_ntp())
        .then(0, _link("et-0/0/0", "edge-2", 15, type=ETHERNET, mtu=1492))
    )


def _lab_1() -> Story:
    links = _self_contained(51)
    for port in range(3):
        links |= _link(f"et-0/0/{port}", f"tester port {port + 1}", 128 + 2 * port, type=ETHERNET)
    return (
        Story(
            "Speaks NETCONF without NMDA, so <running> is all that can be read. It is compared with a baseline: "
            "since commissioning, its DNS server was changed and its RADIUS server deleted.",
            [(21.3, _installed("lab-1", 51, "Amsterdam, lab", links))],
            support="netconf",
            has_baseline=True,
        )
        .then(8.2, _own_ntp() | {"dns": parts.dns_server("primary", "192.0.2.153"), "radius": {}})
        .then(0, _link("et-0/0/3", "tester port 4", 134, type=ETHERNET, mtu=9000))
    )
