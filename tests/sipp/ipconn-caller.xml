<?xml version="1.0" encoding="UTF-8"?>
<!-- Alpha's participating function asks for IP connectivity to a functional alias of bravo, is told by a 300 who
     holds it, and calls that user (TS 24.282 20.2.1). -->
<scenario name="ipconn-caller">
  <send retrans="500"><![CDATA[
    INVITE sip:interconnect.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcdata-pf@core.alpha.example>;tag=[pid]-[call_number]
    To: <sip:interconnect.invalid>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:pf@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcdata.ipconn
    Accept-Contact: *;+g.3gpp.mcdata.ipconn;require;explicit
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=application 20000 udp MCDATA
    --part
    Content-Type: application/vnd.3gpp.mcdata-info+xml

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
      <request-type>one-to-one-ipconn</request-type>
      <mcdata-calling-user-id type="Normal"><mcdataURI>sip:ada@alpha.example</mcdataURI></mcdata-calling-user-id>
      <call-to-functional-alias-ind>true</call-to-functional-alias-ind>
    </mcdata-Params></mcdatainfo>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
      <list><entry uri="sip:alias-driver@bravo.example"/></list>
    </resource-lists>
    --part--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="300">
    <action>
      <ereg search_in="body" check_it="true" assign_to="seen"
            regexp="mcdata-request-uri.*sip:bob@bravo.example"/>
      <ereg search_in="hdr" header="Contact:" check_it_inverse="true" assign_to="seen" regexp="core.bravo.example"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK sip:interconnect.invalid SIP/2.0
    [last_Via:]
    Max-Forwards: 70
    From: <sip:mcdata-pf@core.alpha.example>;tag=[pid]-[call_number]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0

  ]]></send>

  <send retrans="500"><![CDATA[
    INVITE sip:interconnect.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcdata-pf@core.alpha.example>;tag=[pid]-[call_number]
    To: <sip:interconnect.invalid>
    Call-ID: [call_id]
    CSeq: 2 INVITE
    Contact: <sip:pf@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcdata.ipconn
    Accept-Contact: *;+g.3gpp.mcdata.ipconn;require;explicit
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.ipconn
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=application 20000 udp MCDATA
    --part
    Content-Type: application/vnd.3gpp.mcdata-info+xml

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
      <request-type>one-to-one-ipconn</request-type>
      <mcdata-calling-user-id type="Normal"><mcdataURI>sip:ada@alpha.example</mcdataURI></mcdata-calling-user-id>
      <called-functional-alias-URI type="Normal"><mcdataURI>sip:alias-driver@bravo.example</mcdataURI></called-functional-alias-URI>
    </mcdata-Params></mcdatainfo>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
      <list><entry uri="sip:bob@bravo.example"/></list>
    </resource-lists>
    --part--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200" rrs="true">
    <action>
      <ereg search_in="hdr" header="Contact:" check_it="true" assign_to="seen"
            regexp="isfocus"/>
      <ereg search_in="hdr" header="Contact:" check_it="true" assign_to="seen"
            regexp="g.3gpp.mcdata.ipconn"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From: <sip:mcdata-pf@core.alpha.example>;tag=[pid]-[call_number]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 2 ACK
    Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From: <sip:mcdata-pf@core.alpha.example>;tag=[pid]-[call_number]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 3 BYE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <Reference variables="seen"/>
</scenario>
