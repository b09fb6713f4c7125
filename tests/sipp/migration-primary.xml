<?xml version="1.0" encoding="UTF-8"?>
<!-- Alpha's participating function, which lets its user migrate to bravo. The other half of migration-partner.xml. -->
<scenario name="migration-primary">
  <recv request="OPTIONS" optional="true" next="probe"/>
  <recv request="MESSAGE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="^MESSAGE sip:mcptt-pf@core.alpha.example SIP/2.0"/>
      <ereg search_in="hdr" header="P-Asserted-Identity:" check_it="true" assign_to="seen"
            regexp="^ *.sip:gw.bravo.example.$"/>
      <ereg search_in="body" check_it="true" assign_to="seen"
            regexp="sip:ada@alpha.example.*authorization-request.*sip:visitor-7@bravo.example.*user-profile-index.1"/>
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
    From: <sip:mcptt-pf@core.alpha.example>;tag=[pid]-[call_number]
    To: <sip:interconnect.invalid>
    Call-ID: response///[call_id]
    CSeq: 1 MESSAGE
    P-Asserted-Identity: <sip:mcptt-pf@core.alpha.example>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:ada@alpha.example</mcpttURI></mcptt-request-uri>
      <anyExt>
        <resp-type>migration-service-authorization-response</resp-type>
        <partner-mcptt-id type="Normal"><mcpttURI>sip:visitor-7@bravo.example</mcpttURI></partner-mcptt-id>
        <migration-auth-result type="Normal"><mcpttBoolean>true</mcpttBoolean></migration-auth-result>
      </anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <!-- Over TCP the next request comes on another connection, and may overtake this 200. -->
  <recv response="200" optional="true"/>

  <recv request="MESSAGE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="^MESSAGE sip:mcptt-pf@core.alpha.example SIP/2.0"/>
      <ereg search_in="hdr" header="P-Asserted-Identity:" check_it="true" assign_to="seen"
            regexp="^ *.sip:gw.bravo.example.$"/>
      <ereg search_in="body" check_it="true" assign_to="seen"
            regexp="authorisation-notify-request.*sip:ada@alpha.example.*sip:visitor-7@bravo.example"/>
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
    From: <sip:mcptt-pf@core.alpha.example>;tag=[pid]-[call_number]
    To: <sip:interconnect.invalid>
    Call-ID: deauthorization///[call_id]
    CSeq: 1 MESSAGE
    P-Asserted-Identity: <sip:mcptt-pf@core.alpha.example>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <anyExt>
        <req-type>migration-service-deauthorization-notification</req-type>
        <primary-mcptt-id type="Normal"><mcpttURI>sip:ada@alpha.example</mcpttURI></primary-mcptt-id>
        <partner-mcptt-id type="Normal"><mcpttURI>sip:visitor-7@bravo.example</mcpttURI></partner-mcptt-id>
      </anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200" next="end"/>

  <!-- The gateway's probes arrive as calls of their own. -->
  <label id="probe"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[pid]-[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <label id="end"/>
  <Reference variables="seen"/>
</scenario>
