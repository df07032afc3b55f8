<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces"
            xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0">
  <interface>
    <name>eth0</name>
    <ipv4 xmlns="urn:ietf:params:xml:ns:yang:ietf-ip">
      <mtu nc:operation="delete"/>
    </ipv4>
  </interface>
</interfaces>
