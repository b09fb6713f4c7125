<?xml version="1.0" encoding="UTF-8"?>
<!-- Bravo's participating function. The other half of subscription-subscriber.xml. -->
<scenario name="subscription-notifier">
  <recv request="OPTIONS" optional="true" next="probe"/>
  <recv request="SUBSCRIBE" rrs="true">
    <action>
      <ereg search_in="hdr" header="From:" regexp=".*" assign_to="subscriber"/>
      <ereg search_in="hdr" header="To:" regexp=".*" assign_to="notifier"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="^SUBSCRIBE sip:mcdata-pf@core.bravo.example SIP/2.0"/>
      <ereg search_in="hdr" header="Expires:" check_it="true" assign_to="seen"
            regexp="^ *4294967295$"/>
      <ereg search_in="body" check_it="true" assign_to="seen"
            regexp="functional-alias-status-determination.*sip:bob@bravo.example.*sip:ada@alpha.example"/>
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
    Contact: <sip:pf@[local_ip]:[local_port];transport=[transport]>
    [last_Expires:]
    Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
    NOTIFY [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From:[$notifier];tag=[pid]-[call_number]
    To:[$subscriber]
    Call-ID: [call_id]
    CSeq: 1 NOTIFY
    Contact: <sip:pf@[local_ip]:[local_port];transport=[transport]>
    Event: presence
    Subscription-State: active;expires=4294967295
    Content-Type: application/pidf+xml
    Content-Length: [len]

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:fa="urn:3gpp:ns:mcdataPresInfoFA:1.0"
              entity="sip:bob@bravo.example">
      <tuple id="sip:bob@bravo.example"><status>
        <fa:functionalAlias functionalAliasID="sip:alias-driver@bravo.example" status="activated"/>
      </status></tuple>
    </presence>
  ]]></send>
  <!-- Over TCP the next request comes on another connection, and may overtake this 200. -->
  <recv response="200" optional="true"/>

  <recv request="SUBSCRIBE">
    <action>
      <ereg search_in="hdr" header="Expires:" check_it="true" assign_to="seen"
            regexp="^ *0$"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:pf@[local_ip]:[local_port];transport=[transport]>
    [last_Expires:]
    Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
    NOTIFY [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From:[$notifier];tag=[pid]-[call_number]
    To:[$subscriber]
    Call-ID: [call_id]
    CSeq: 2 NOTIFY
    Contact: <sip:pf@[local_ip]:[local_port];transport=[transport]>
    Event: presence
    Subscription-State: terminated
    Content-Length: 0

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
