<?xml version="1.0" encoding="UTF-8"?>
<!-- Alpha's participating function follows the functional aliases of a user of bravo (TS 24.282 22.2), then stops. -->
<scenario name="subscription-subscriber">
  <send retrans="500"><![CDATA[
    SUBSCRIBE sip:interconnect.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcdata-pf@core.alpha.example>;tag=[pid]-[call_number]
    To: <sip:interconnect.invalid>
    Call-ID: [call_id]
    CSeq: 1 SUBSCRIBE
    Contact: <sip:pf@[local_ip]:[local_port];transport=[transport]>
    Event: presence
    Expires: 4294967295
    Accept: application/pidf+xml
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata
    Content-Type: application/vnd.3gpp.mcdata-info+xml
    Content-Length: [len]

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
      <request-type>functional-alias-status-determination</request-type>
      <mcdata-request-uri type="Normal"><mcdataURI>sip:bob@bravo.example</mcdataURI></mcdata-request-uri>
      <mcdata-calling-user-id type="Normal"><mcdataURI>sip:ada@alpha.example</mcdataURI></mcdata-calling-user-id>
    </mcdata-Params></mcdatainfo>
  ]]></send>
  <!-- A NOTIFY may overtake its 200, and it is the NOTIFY that forms the dialog (RFC 6665 4.1.2.4). -->
  <recv response="200" optional="true"/>
  <recv request="NOTIFY" rrs="true">
    <action>
      <ereg search_in="hdr" header="From:" regexp=".*" assign_to="notifier"/>
      <ereg search_in="hdr" header="Subscription-State:" check_it="true" assign_to="seen"
            regexp="active;expires=4294967295$"/>
      <ereg search_in="body" check_it="true" assign_to="seen"
            regexp="sip:alias-driver@bravo.example"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>

  <send retrans="500"><![CDATA[
    SUBSCRIBE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From: <sip:mcdata-pf@core.alpha.example>;tag=[pid]-[call_number]
    To:[$notifier]
    Call-ID: [call_id]
    CSeq: 2 SUBSCRIBE
    Contact: <sip:pf@[local_ip]:[local_port];transport=[transport]>
    Event: presence
    Expires: 0
    Content-Length: 0

  ]]></send>
  <recv response="200" optional="true"/>
  <recv request="NOTIFY">
    <action>
      <ereg search_in="hdr" header="Subscription-State:" check_it="true" assign_to="seen"
            regexp="terminated"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <Reference variables="seen"/>
</scenario>
