<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces"
            xmlns:if-type="urn:ietf:params:xml:ns:yang:iana-if-type"
            xmlns:imma="urn:ietf:params:xml:ns:yang:ietf-immutable-annotation">
  <interface>
    <name>eth0</name>
    <type imma:immutable="true">if-type:fastEther</type>
    <ipv4 xmlns="urn:ietf:params:xml:ns:yang:ietf-ip">
      <mtu>1500</mtu>
    </ipv4>
  </interface>
</interfaces>
