"""The namespaces and capabilities that both ends of a session, and the readers of saved ones, have to agree on."""

IETF = "urn:ietf:params:xml:ns:yang:"  # followed by a module's name, its namespace (RFC 8407 section 4.9)
NETCONF = "urn:ietf:params:xml:ns:netconf:base:1.0"  # the namespace of both versions

# RFC 6241 section 10.4, RFC 8040 section 11.4
BASE_1_0 = "urn:ietf:params:netconf:base:1.0"
BASE_1_1 = "urn:ietf:params:netconf:base:1.1"
NETCONF_CAPABILITY = "urn:ietf:params:netconf:capability:"
RESTCONF_CAPABILITY = "urn:ietf:params:restconf:capability:"
