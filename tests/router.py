"""A small model and its data, for the tests of pages."""

MODULE = """module router {
  yang-version 1.1;
  namespace "urn:example:router";
  prefix r;
  container ports {
    list port {
      key name;
      leaf name { type string; }
      leaf kind { type string; }
      leaf mtu { type uint16; units "octets"; default 1500; description "The largest packet."; }
      leaf note { type string; }
    }
  }
  container login { leaf password { type string; } }
}"""

MTU = "/router:ports/port[name='eth0']/mtu"

SYSTEM = """<ports xmlns="urn:example:router" xmlns:imma="urn:ietf:params:xml:ns:yang:ietf-immutable-annotation">
  <port><name>eth0</name><kind imma:immutable="true">ethernet</kind><mtu>1514</mtu></port>
  <port><name>lo0</name><kind>loopback</kind></port>
</ports>"""


def running(mtu=9216, note="to core", spare_ports=0):
    spare = "".join(f"<port><name>spare{number:03}</name></port>" for number in range(spare_ports))
    port = f"<port><name>eth0</name><mtu>{mtu}</mtu><note>{note}</note></port>"
    return f'<ports xmlns="urn:example:router">{port}{spare}</ports>'
