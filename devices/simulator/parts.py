"""Small pieces of configuration on the IETF models, as RFC 7951 JSON, from which the demo's datastores are built."""

import base64
import hashlib
from collections.abc import Iterable
from typing import Any

Json = dict[str, Any]

IMMUTABLE = {"ietf-immutable-annotation:immutable": True}
ETHERNET = "iana-if-type:ethernetCsmacd"
LOOPBACK = "iana-if-type:softwareLoopback"


def members(**values: Any) -> Json:
    """A JSON object from keyword arguments: underscores become hyphens, and None is left out."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def combine(parts: Iterable[Json]) -> Json:
    """Join parts into one document. Each list entry must come from one part alone."""
    whole: Json = {}
    for part in parts:
        for name, value in part.items():
            if name in whole and isinstance(value, dict):
                value = combine([whole[name], value])
            elif name in whole and isinstance(value, list):
                value = whole[name] + value
            whole[name] = value
    return whole


def made_up(label: str, length: int) -> str:
    """A stable string that passes for a key, a hash or a serial number."""
    return base64.b64encode(hashlib.shake_256(label.encode()).digest(length), b"Ax").decode()[:length]


def interface(name: str, description: str = "", address: str = "", mtu: int | None = None, **leaves: Any) -> Json:
    entry = members(name=name, description=description or None, **leaves)
    ip, _, length = address.partition("/")
    if address or mtu:
        addresses = [members(ip=ip, prefix_length=int(length))] if address else None
        entry["ietf-ip:ipv6" if ":" in ip else "ietf-ip:ipv4"] = members(mtu=mtu, address=addresses)
    return {"ietf-interfaces:interfaces": {"interface": [entry]}}


def component(name: str, **leaves: Any) -> Json:
    return {"ietf-hardware:hardware": {"component": [members(name=name, **leaves)]}}


def system(**nodes: Any) -> Json:
    return {"ietf-system:system": members(**nodes)}


def ntp_server(name: str, address: str, **leaves: Any) -> Json:
    return system(ntp={"server": [members(name=name, udp={"address": address}, **leaves)]})


def dns_server(name: str, address: str) -> Json:
    return system(dns_resolver={"server": [members(name=name, udp_and_tcp={"address": address})]})


def radius_server(name: str, address: str) -> Json:
    udp = members(address=address, shared_secret=made_up(name, 24))
    return system(radius={"server": [{"name": name, "udp": udp}]})


def user(name: str, password: str, **leaves: Any) -> Json:
    crypt_hash = f"$5${made_up(name + password, 12)}${made_up(password, 43)}"
    return system(authentication={"user": [members(name=name, password=crypt_hash, **leaves)]})


def nacm(**nodes: Any) -> Json:
    return {"ietf-netconf-acm:nacm": members(**nodes)}


def group(name: str, *users: str, **leaves: Any) -> Json:
    return nacm(groups={"group": [members(name=name, user_name=list(users) or None, **leaves)]})


def rule_list(name: str, group: str, operations: str, module: str = "*", **leaves: Any) -> Json:
    rule = members(name="permit", module_name=module, access_operations=operations, action="permit")
    return nacm(rule_list=[members(name=name, group=[group], rule=[rule], **leaves)])


def ace(name: str, action: str, source: str = "", protocol: int | None = None, port: int | None = None) -> Json:
    matches = members(ipv4=members(protocol=protocol, source_ipv4_network=source or None) or None)
    if port:
        matches["tcp" if protocol == 6 else "udp"] = members(destination_port={"operator": "eq", "port": port})
    return members(name=name, matches=matches or None, actions={"forwarding": f"ietf-access-control-list:{action}"})


def acl(name: str, *aces: Json) -> Json:
    entry = members(name=name, type="ietf-access-control-list:ipv4-acl-type", aces={"ace": list(aces)})
    return {"ietf-access-control-list:acls": {"acl": [entry]}}


def filter_input(port: str, acl: str) -> Json:
    entry = members(interface_id=port, ingress=members(acl_sets=members(acl_set=[{"name": acl}])))
    return {"ietf-access-control-list:acls": members(attachment_points={"interface": [entry]})}


def key_chain(name: str, description: str, algorithm: str, secret: str) -> Json:
    key = members(
        key_id="1", crypto_algorithm=f"ietf-key-chain:{algorithm}", key_string={"keystring": made_up(secret, 20)}
    )
    return {"ietf-key-chain:key-chains": {"key-chain": [members(name=name, description=description, key=[key])]}}


def default_route(next_hop: str) -> Json:
    route = members(destination_prefix="0.0.0.0/0", next_hop=members(next_hop_address=next_hop))
    routes = {"ietf-ipv4-unicast-routing:ipv4": {"route": [route]}}
    protocol = members(type="ietf-routing:static", name="static", static_routes=routes)
    return {"ietf-routing:routing": members(control_plane_protocols=members(control_plane_protocol=[protocol]))}


def neighbor(address: str, description: str, peer_as: int = 64496, key_chain: str | None = None) -> Json:
    entry = members(address=address, peer_as=peer_as, description=description, key_chain=key_chain)
    return {"ietf-routing:routing": {"example-bgp:bgp": members(local_as=64496, neighbor=[entry])}}
