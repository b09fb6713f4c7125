<?xml version="1.0" encoding="UTF-8"?>
<!-- Bravo's participating function, where a user of alpha asks to be served (TS 23.280 10.6.3.3.1).
     Each MESSAGE has a Call-ID of its own; SIPp reads what follows /// as the flow that it belongs to. -->
<scenario name="migration-partner">
  <send retrans="500"><![CDATA[
    MESSAGE sip:interconnect.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcptt-pf@core.bravo.example>;tag=[pid]-[call_number]
    To: <sip:interconnect.invalid>
    Call-ID: request///[call_id]
    CSeq: 1 MESSAGE
    P-Asserted-Identity: <sip:mcptt-pf@core.bravo.example>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:ada@alpha.example</mcpttURI></mcptt-request-uri>
      <anyExt>
        <req-type>migration-service-authorization-request</req-type>
        <partner-mcptt-id type="Normal"><mcpttURI>sip:visitor-7@bravo.example</mcpttURI></partner-mcptt-id>
        <selected-user-profile-index><user-profile-index>1</user-profile-index></selected-user-profile-index>
      </anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <!-- Over TCP the next request comes on another connection, and may overtake this 200. -->
  <recv response="200" optional="true"/>

  <recv request="MESSAGE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="^MESSAGE sip:mcptt-pf@core.bravo.example SIP/2.0"/>
      <ereg search_in="hdr" header="P-Asserted-Identity:" check_it="true" assign_to="seen"
            regexp="^ *.sip:gw.alpha.example.$"/>
      <ereg search_in="body" check_it="true" assign_to="seen"
            regexp="sip:ada@alpha.example.*authorization-response.*sip:visitor-7@bravo.example.*migration-auth-result.*true"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[pid]-[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>

  <send retrans="500"><![CDATA[
    MESSAGE sip:interconnect.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcptt-pf@core.bravo.example>;tag=[pid]-[call_number]
    To: <sip:interconnect.invalid>
    Call-ID: notify///[call_id]
    CSeq: 1 MESSAGE
    P-Asserted-Identity: <sip:mcptt-pf@core.bravo.example>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <anyExt>
        <req-type>mc-service-authorisation-notify-request</req-type>
        <primary-mcptt-id type="Normal"><mcpttURI>sip:ada@alpha.example</mcpttURI></primary-mcptt-id>
        <partner-mcptt-id type="Normal"><mcpttURI>sip:visitor-7@bravo.example</mcpttURI></partner-mcptt-id>
      </anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200" optional="true"/>

  <recv request="MESSAGE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="^MESSAGE sip:mcptt-pf@core.bravo.example SIP/2.0"/>
      <ereg search_in="hdr" header="P-Asserted-Identity:" check_it="true" assign_to="seen"
            regexp="^ *.sip:gw.alpha.example.$"/>
      <ereg search_in="body" check_it="true" assign_to="seen"
            regexp="deauthorization-notification.*sip:ada@alpha.example.*sip:visitor-7@bravo.example"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[pid]-[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <Reference variables="seen"/>
</scenario>
