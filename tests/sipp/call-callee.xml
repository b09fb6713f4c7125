<?xml version="1.0" encoding="UTF-8"?>
<!-- Bravo's controlling function. It hangs up the odd calls of call-caller.xml, and logs each that it ends. -->
<scenario name="call-callee">
  <recv request="OPTIONS" optional="true" next="probe"/>
  <recv request="INVITE" rrs="true">
    <action>
      <ereg search_in="hdr" header="From:" regexp=".*" assign_to="caller"/>
      <ereg search_in="hdr" header="To:" regexp=".*" assign_to="callee"/>
      <ereg search_in="hdr" header="Subject:" regexp="[0-9]+" assign_to="number"/>
      <ereg search_in="hdr" header="Subject:" regexp="[13579]$" assign_to="callee_hangs_up"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 180 Ringing
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=[pid]-[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:session-[call_number]@[local_ip]:[local_port];transport=[transport]>;isfocus
    Content-Length: 0

  ]]></send>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=[pid]-[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:session-[call_number]@[local_ip]:[local_port];transport=[transport]>;isfocus
    [last_Subject:]
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio 20000 RTP/AVP 99
    m=application 20002 udp MCPTT
  ]]></send>

  <!-- The ACK may die with a gateway; the call stands all the same. -->
  <recv request="BYE" optional="true" next="answer_bye" timeout="3000" ontimeout="talk"/>
  <recv request="ACK"/>
  <label id="talk"/>
  <nop test="callee_hangs_up" next="hang_up"/>
  <nop next="wait_for_bye"/>

  <!-- A BYE that meets a dead gateway is sent again. Only a 200 ends the call. -->
  <label id="hang_up"/>
  <pause milliseconds="1000"/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]-[cseq]
    [routes]
    Max-Forwards: 70
    From:[$callee];tag=[pid]-[call_number]
    To:[$caller]
    Call-ID: [call_id]
    CSeq: [cseq] BYE
    Content-Length: 0

  ]]></send>
  <recv response="500" optional="true" next="hang_up" timeout="3000" ontimeout="hang_up"/>
  <recv response="200" next="end">
    <action>
      <log message="ended [$number]"/>
    </action>
  </recv>

  <!-- A gateway that was started again may deliver a BYE twice. -->
  <label id="wait_for_bye"/>
  <recv request="BYE"/>
  <label id="answer_bye"/>
  <send next="wait_for_bye"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>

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
</scenario>
