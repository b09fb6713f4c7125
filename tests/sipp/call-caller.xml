<?xml version="1.0" encoding="UTF-8"?>
<!-- Alpha's participating function calls a group of bravo. It hangs up the even calls, and logs each call that is
     established, and each that it ends. A call that is being set up when a gateway dies may fail. -->
<scenario name="call-caller">
  <send retrans="500"><![CDATA[
    INVITE sip:interconnect.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcptt-pf@core.alpha.example>;tag=[pid]-[call_number]
    To: <sip:interconnect.invalid>
    Call-ID: [call_id]
    CSeq: [cseq] INVITE
    Contact: <sip:pf@[local_ip]:[local_port];transport=[transport]>
    Subject: [call_number]
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio 20000 RTP/AVP 99
    m=application 20002 udp MCPTT
    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <session-type>prearranged</session-type>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:group-1@bravo.example</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:ada@alpha.example</mcpttURI></mcptt-calling-user-id>
    </mcptt-Params></mcpttinfo>
    --part--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="200" rrs="true">
    <action>
      <ereg search_in="hdr" header="To:" regexp=".*" assign_to="callee"/>
      <ereg search_in="hdr" header="Subject:" regexp="[13579]$" assign_to="callee_hangs_up"/>
      <log message="established [call_number]"/>
    </action>
  </recv>
  <send test="callee_hangs_up" next="wait_for_bye"><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From: <sip:mcptt-pf@core.alpha.example>;tag=[pid]-[call_number]
    To:[$callee]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0

  ]]></send>

  <!-- A BYE that meets a dead gateway is sent again. Only a 200 ends the call. -->
  <label id="hang_up"/>
  <pause milliseconds="1000"/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]-[cseq]
    [routes]
    Max-Forwards: 70
    From: <sip:mcptt-pf@core.alpha.example>;tag=[pid]-[call_number]
    To:[$callee]
    Call-ID: [call_id]
    CSeq: [cseq] BYE
    Content-Length: 0

  ]]></send>
  <recv response="500" optional="true" next="hang_up" timeout="3000" ontimeout="hang_up"/>
  <recv response="200" next="end">
    <action>
      <log message="ended [call_number]"/>
    </action>
  </recv>

  <!-- A gateway that was started again may deliver a BYE twice. -->
  <label id="wait_for_bye"/>
  <recv request="BYE"/>
  <send next="wait_for_bye"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <label id="end"/>
</scenario>
