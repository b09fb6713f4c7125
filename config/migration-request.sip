MESSAGE sip:gw.alpha.example SIP/2.0
Via: SIP/2.0/TCP 127.0.9.2:5060;branch=z9hG4bK-example
Max-Forwards: 69
From: <sip:gw.bravo.example>;tag=1
To: <sip:gw.alpha.example>
Call-ID: example
CSeq: 1 MESSAGE
P-Asserted-Identity: <sip:gw.bravo.example>
Content-Type: application/vnd.3gpp.mcptt-info+xml
Content-Length: 555

<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0">
  <mcptt-Params>
    <mcptt-request-uri type="Normal"><mcpttURI>sip:ada@alpha.example</mcpttURI></mcptt-request-uri>
    <anyExt>
      <req-type type="Normal"><mcpttString>migration-service-authorization-request</mcpttString></req-type>
      <partner-mcptt-id type="Normal"><mcpttURI>sip:visitor@bravo.example</mcpttURI></partner-mcptt-id>
      <selected-user-profile-index type="Normal"><user-profile-index>1</user-profile-index></selected-user-profile-index>
    </anyExt>
  </mcptt-Params>
</mcpttinfo>
