<?xml version="1.0" encoding="UTF-8"?>
<!-- Bravo's controlling function (TS 24.282 20.4.2). The other half of ipconn-caller.xml. -->
<scenario name="ipconn-controller">
  <recv request="OPTIONS" optional="true" next="probe"/>
  <recv request="INVITE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="^INVITE sip:mcdata-cf@core.bravo.example SIP/2.0"/>
      <ereg search_in="body" check_it="true" assign_to="seen"
            regexp="call-to-functional-alias-ind.true.*entry uri=.sip:alias-driver@bravo.example"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 300 Multiple Choices
    [last_Via:]
    [last_From:]
    [last_To:];tag=[pid]-[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:session-[call_number]@core.bravo.example>
    Content-Type: application/vnd.3gpp.mcdata-info+xml
    Content-Length: [len]

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
      <mcdata-request-uri type="Normal"><mcdataURI>sip:bob@bravo.example</mcdataURI></mcdata-request-uri>
    </mcdata-Params></mcdatainfo>
  ]]></send>
  <recv request="ACK"/>

  <recv request="INVITE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="^INVITE sip:mcdata-cf@core.bravo.example SIP/2.0"/>
      <ereg search_in="body" check_it="true" assign_to="seen"
            regexp="called-functional-alias-URI.*sip:alias-driver@bravo.example.*entry uri=.sip:bob@bravo.example"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=[pid]-[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:session-[call_number]@[local_ip]:[local_port];transport=[transport]>;isfocus;+g.3gpp.mcdata.ipconn
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=application 20000 udp MCDATA
  ]]></send>
  <recv request="ACK"/>
  <recv request="BYE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="^BYE sip:session-[0-9]+@127"/>
    </action>
  </recv>
  <send next="end"><![CDATA[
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
  <Reference variables="seen"/>
</scenario>
