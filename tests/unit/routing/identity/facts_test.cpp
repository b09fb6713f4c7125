#include <doctest/doctest.h>

#include <vector>

#include "routing/identity/ids_in_text.hpp"
#include "tests/unit/routing/sample_body.hpp"

namespace mcxgw::sample {
namespace {

std::string joined_ids(const std::vector<routing::ServiceId>& ids) {
  std::string text;
  for (const routing::ServiceId& id : ids) text += id.text() + " ";
  return text;
}

using routing::Meaning;

std::string ids_meaning(const Received& received, Meaning meaning) {
  std::string text;
  for (const routing::NamedId& named : received.facts.ids.all)
    text += named.meaning == meaning ? named.id.text() + " " : "";
  return text;
}

TEST_CASE("the info part of each service is read") {
  const std::string xml = info(
      "<session-type>Prearranged</session-type><mcptt-calling-user-id>sip:u@a</mcptt-calling-user-id>"
      "<mcptt-calling-group-id>sip:g@a</mcptt-calling-group-id><mcptt-called-party-id>tel:+1-5</mcptt-called-party-id>"
      "<alert-ind>true</alert-ind><alert-ind><mcpttBoolean>0</mcpttBoolean></alert-ind><anyExt>"
      "<resp-type><mcpttString>r</mcpttString></resp-type><primary-mcptt-id>p@a</primary-mcptt-id>"
      "<partner-mcptt-id>q@b</partner-mcptt-id><migration-auth-result>false</migration-auth-result>"
      "<mc-service-auth-result>1</mc-service-auth-result><selected-user-profile-index/><alert-ind-rcvd/></anyExt>");
  for (const std::string_view service : words<Service>) {
    Received received{replaced(info_type, "mcptt", service), replaced(xml, "mcptt", service)};
    REQUIRE(received.outcome() == "no ID");
    REQUIRE(received.facts.info);
    const routing::Info& read = *received.facts.info;
    CHECK(name_of(read.service) == service);
    CHECK(joined_ids({read.calling_user.value(), read.calling_group.value(), read.called_party.value(),
                      read.primary_id.value(), read.partner_id.value()}) == "u@a g@a +15 p@a q@b ");
    CHECK(read.session_types == std::vector<std::string>{"prearranged"});
    CHECK(read.types == std::vector<std::string>{"r"});
    CHECK(read.migration_auth_result == false);
    CHECK(read.service_auth_result == true);
    CHECK((read.has_profile_index && read.raises_emergency && read.cancels_emergency &&
           read.signs.contains(routing::Sign::receipt)));
  }
}

TEST_CASE("the spellings of real stacks give the same ID") {
  const std::string ada = ada_element;
  const std::string prefixed = replaced(replaced(replaced(info(), "<m", "<p:m"), "</m", "</p:m"), "xmlns", "xmlns:p");
  for (const std::string& xml :
       {prefixed, replaced(info(), R"( xmlns="urn:3gpp:ns:mcpttInfo:1.0")", ""), replaced(info(), "><", ">\r\n  <"),
        info("<mcptt-request-uri>ada@ALPHA.example</mcptt-request-uri>"), replaced(info(), "mcpttURI", "mcpttString"),
        info("<anyExt>" + ada + "</anyExt>"), replaced(info(), "mcptt-Params", "anyExt"),
        info(ada + "<anyExt><mcptt-request-uri>sips:ada@alpha.example</mcptt-request-uri></anyExt>"),
        info("<v:x xmlns:v='urn:v' v:y='1'><mcptt-request-uri>sip:deep@a</mcptt-request-uri></v:x>" + ada),
        replaced(info(), "</mcpttURI>", "</mcpttURI><anyExt/>"), info(ada + "<emergency-ind>maybe</emergency-ind>")}) {
    CAPTURE(xml);
    CHECK(Received{info_type, xml}.outcome() == "ada@alpha.example");
  }
}

TEST_CASE("an info part in which a server could read another identity is refused") {
  const std::string ada = ada_element;
  const std::string eve = replaced(ada, "ada", "eve");
  const auto inside = [](std::string_view text) { return replaced(info(), "</mcpttURI>", text); };
  for (const std::string& xml :
       {info(ada + eve), info(fmt::format("{}<anyExt>{}</anyExt>", ada, eve)),
        info(ada + "</mcptt-Params><mcptt-Params>"), inside("</mcpttURI><mcpttURI>sip:eve@a</mcpttURI>"),
        inside("</mcpttURI>.evil"), inside("<b/>.evil</mcpttURI>"), inside("</mcpttURI><b>.evil</b>"),
        replaced(info(), "<mcpttURI>", "<mcpttURI xmlns='urn:v'>"), replaced(info(), "type=", "xmlns='urn:v' type="),
        info("<v:anyExt xmlns:v='urn:v'>" + ada + "</v:anyExt>"), replaced(info(), "mcpttInfo", "mcdataInfo"),
        replaced(info(), "mcpttinfo", "mcdatainfo"), replaced(info(), "mcptt-Params", "mcvideo-Params"),
        info(ada + replaced(ada, "mcptt", "mcdata")), replaced(info(), "mcpttinfo", "other"),
        info("<mcptt-calling-user-id/>"), replaced(info(), "sip:ada@", ""),
        info("<migration-auth-result>yes</migration-auth-result>"),
        info("<migration-auth-result>1</migration-auth-result><migration-auth-result>0</migration-auth-result>")}) {
    CAPTURE(xml);
    CHECK(Received{info_type, xml}.is_malformed());
  }
}

TEST_CASE("there is one info part, under its own media type") {
  CHECK(Received{mixed_type, multipart({part(info_type, info()), part(info_type, info())})}.is_malformed());
  CHECK(Received{mixed_type, multipart({part(info_type, info()), part("application/xml", info())})}.is_malformed());
  CHECK(Received{"text/plain", info()}.is_malformed());
  CHECK(Received{"", info()}.is_malformed());
  CHECK(Received{"text/plain", "hello"}.outcome() == "no ID");
  const std::string decoy = part("text/plain", replaced(info(), "ada", "eve"));
  CHECK(Received{mixed_type, multipart({decoy, part(info_type, info())})}.outcome() == "ada@alpha.example");
}

TEST_CASE("a value that is still encrypted is never taken for absent") {
  for (const std::string& xml : {replaced(info(), "Normal", "Encrypted"), info("<EncryptedData/>"),
                                 info("<req-type><EncryptedData/></req-type>")}) {
    CHECK(Received{info_type, xml}.outcome().starts_with("decryption"));
  }
  CHECK(Received{lists_type, lists("<EncryptedData/>")}.outcome().starts_with("decryption"));
  CHECK(Received{"text/xml", "<presence><EncryptedData/></presence>"}.outcome().starts_with("decryption"));
}

TEST_CASE("an access token is found in any part") {
  const auto has_token = [](const std::string& type, const std::string& bytes) {
    Received received{type, bytes};
    REQUIRE_FALSE(received.is_malformed());
    return received.facts.has_access_token;
  };
  CHECK(has_token(info_type, info("<a><b><mcptt-access-token/></b></a>")));
  CHECK(has_token("message/sip", "REGISTER sip:a SIP/2.0\r\n\r\n<p:mcdata-access-token>t"));
  CHECK_FALSE(has_token("text/plain", "what is an mcptt-access-token?"));
}

TEST_CASE("resource lists give every entry, or are refused") {
  Received nested{lists_type, lists("<entry uri='sip:a@x'/><list><list><entry uri=' tel:+12 '/></list></list>")};
  REQUIRE(nested.outcome() == "no ID");
  CHECK(ids_meaning(nested, Meaning::list_entry) == "a@x +12 ");
  for (const char* entry : {"<entry/>", "<entry uri='x'/>", "<entry-ref ref='a'/>", "<external anchor='http://a'/>",
                            "<entry uri='sip:a@x' xmlns:p='u' p:uri='sip:b@x'/>"}) {
    CHECK(Received{lists_type, lists(entry)}.is_malformed());
    CHECK(Received{"application/xml", lists(entry)}.is_malformed());
  }
}

TEST_CASE("a PIDF gives its entity and the tuples that are users") {
  const std::string pidf =
      "<presence entity='pres:g@x'><tuple id='t1'/><tuple id='urn:uuid:1'/><tuple id='sip:u@y'/></presence>";
  Received received{"application/pidf+xml", pidf};
  REQUIRE(received.outcome() == "no ID");
  CHECK(ids_meaning(received, Meaning::presence_entity) == "g@x ");
  CHECK(ids_meaning(received, Meaning::tuple) == "u@y ");
  CHECK(Received{"application/pidf+xml", replaced(pidf, "u@y", "u@y@z")}.is_malformed());
}

TEST_CASE("an ID is found in text of any form") {
  const auto found = [](std::string_view text) { return joined_ids(routing::ids_in_text(text)); };
  CHECK(found(R"(//pidf:tuple[@id="sip:u@A.example"]/x)") == "u@a.example ");
  CHECK(found("north,u@a,tel:+1-555") == "north,u@a u@a +1555 ");
  CHECK(found("sip:x,u@a") == "x,u@a ");
  CHECK(found("<sip:u:secret@a>") == "secret@a u@a ");
  CHECK(found("100%;To=sip%3Au%40a") == "u@a ");
  CHECK(found("sip:+1555@a;user=phone") == "+1555@a +1555 ");
  CHECK(found("sip:u@[fd00::1]:5060") == "u@[fd00::1] ");
  CHECK(found("+12.5") + found("+120") + found("cid:part@a") + found("@@:@") + found("urn:uuid:1") == "");
}

TEST_CASE("a body is known by its root, and by its media type with or without +xml") {
  const std::string regroup =
      "<mcdataregroup><users-for-regroup><user>sip:u@a</user></users-for-regroup></mcdataregroup>";
  for (const char* type : {"application/vnd.3gpp.mcdata-regroup", "application/xml", "text/plain", ""}) {
    Received received{type, "<?xml version='1.0'?><!-- <x> -->" + regroup};
    REQUIRE(received.outcome() == "no ID");
    CHECK(ids_meaning(received, Meaning::regroup_user) == "u@a ");
  }
  Received other_root{"application/resource-lists", "<x><entry uri='sip:u@a'/></x>"};
  REQUIRE(other_root.outcome() == "no ID");
  CHECK(ids_meaning(other_root, Meaning::list_entry) == "u@a ");
  for (const char* user :
       {"sip:u@a<b/>.evil", "<a>sip:u@a</a><b>sip:v@a</b>", "u", "sip:u@a;%6Daddr=b", "sip:u@a?x=1&amp;Body=b"}) {
    CHECK(Received{"application/xml", replaced(regroup, "sip:u@a", user)}.is_malformed());
  }
}

TEST_CASE("MCData signalling gives its sender, past elements known and unknown") {
  using namespace std::string_literals;
  const auto sender_in = [](const std::string& bytes, std::string_view headers = {}) {
    Received received{mixed_type, multipart({part("application/vnd.3gpp.mcdata-signalling", bytes, headers)})};
    REQUIRE(received.outcome() == "no ID");
    return ids_meaning(received, Meaning::signalling_sender);
  };
  const std::string fixed(37, '\x51');
  const std::string sender = "\x51\x00\x07sip:u@a"s;
  CHECK(sender_in("\x01" + fixed + "\x21" + std::string(16, '\x51') + "\x22\x51\x81\x30\x01\x51" + sender) == "u@a ");
  CHECK(sender_in("\x05\x02" + fixed + sender) == "u@a ");
  CHECK(sender_in("\x41" + fixed + sender) == "");
  CHECK(sender_in("AVFRUVFRUVFRUVFRUVFRUVFRUVFRUVFRUVFRUVFRUVFRUVFR\r\nUVFRAAdzaXA6dUBh",
                  "Content-Transfer-Encoding: base64\r\n") == "u@a ");
  CHECK(sender_in("\x01" + fixed + "\x51\xff") == "");
}

}  // namespace
}  // namespace mcxgw::sample
