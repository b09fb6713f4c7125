#include <doctest/doctest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <random>
#include <sstream>

#include "tests/unit/protection/sample_link.hpp"
#include "tests/unit/protection/second_opinion.hpp"

namespace mcxgw::sample {
namespace {

std::string any_of(const std::vector<std::string>& choices) { return *rc::gen::elementOf(choices); }

/// XML in the spelling that pugixml prints, so that equal trees are equal bytes.
std::string generated_params() {
  std::string params;
  for (int count = *rc::gen::inRange(0, 6); count > 0; --count) {
    const std::string name = any_of({"mcptt-request-uri", "partner-mcptt-id", "originated-by", "mc-org"});
    std::string value = "sip:";
    for (int pieces = *rc::gen::inRange(0, 8); pieces > 0; --pieces) {
      value +=
          any_of({"ada", "@", " ", "\n", "&#13;", "&amp;", "&lt;", "\xC3\xA9", "<!--c-->", "<![CDATA[<]]>", "<x/>"});
    }
    if (*rc::gen::arbitrary<bool>()) value.insert(0, "<mcpttURI>").append("</mcpttURI>");
    params += fmt::format(R"(<{0} type="Normal">{1}</{0}>)", name, value);
  }
  return params + "<anyExt/>";
}

void opening_undoes_protecting() {
  config::Protection settings = link_settings();
  for (uint8_t& byte : settings.key.bytes) byte = *rc::gen::arbitrary<uint8_t>();
  for (bool* flag : {&settings.confidentiality, &settings.integrity, &settings.derive})
    *flag = *rc::gen::arbitrary<bool>();
  const std::vector<std::string> contents{
      info(generated_params()), *rc::gen::arbitrary<std::string>(),
      lists(fmt::format(R"(<entry uri="sip:{}@a"/>)", any_of({"u", "a&amp;b", "\xC3\xA9", "&quot;&#10;"})))};
  const std::string bytes =
      multipart({part(info_type, contents[0]), part("a/b", contents[1]), part(lists_type, contents[2])}, "unlikely");

  const Opened opened{sealed({.content_type = "multipart/mixed;boundary=unlikely", .bytes = bytes}, settings),
                      settings};
  RC_ASSERT(!opened.objection);
  const Received passed_on{opened.body.render()};
  std::vector<std::string> arrived;
  for (const routing::Part& one : passed_on.body.parts()) arrived.emplace_back(one.content());
  RC_ASSERT(arrived == contents);
}

TEST_CASE("opening undoes protecting") {
  rc::detail::TestParams seeded;
  seeded.seed = 33180;
  seeded.maxSuccess = 300;
  rc::detail::TestListenerAdapter silent;
  const auto result =
      rc::detail::checkProperty(rc::detail::toProperty(opening_undoes_protecting), {}, seeded, silent, {});
  std::ostringstream report;
  rc::detail::printResultMessage(result, report);
  CHECK_MESSAGE(result.is<rc::detail::SuccessResult>(), report.str());
}

TEST_CASE("what we accept, libxml2 accepts with the same IDs") {
  const std::vector<std::string> pieces{"<!--",
                                        "-->",
                                        "<!--x-->",
                                        "<![CDATA[",
                                        "]]>",
                                        "<![CDATA[x]]>",
                                        "<?p ?>",
                                        "&#120;",
                                        "&amp;",
                                        "&",
                                        ";",
                                        "<",
                                        ">",
                                        "/",
                                        "\"",
                                        "'",
                                        " ",
                                        "\r",
                                        "x",
                                        ":",
                                        "\xC3\xA9",
                                        "\xE9",
                                        " a='1'",
                                        " xmlns=''",
                                        " xmlns:p='u'",
                                        "p:",
                                        "<a/>",
                                        "<anyExt>",
                                        "</anyExt>",
                                        "<mcpttURI>e@v</mcpttURI>",
                                        ada_element,
                                        "<partner-mcptt-id>e@v</partner-mcptt-id>"};
  std::minstd_rand random{24379};
  int agreed = 0;
  for (int round = 0; round < 20'000; ++round) {
    std::string xml = R"(<?xml version="1.0" encoding="UTF-8"?>)" + info();
    for (size_t edits = 1 + random() % 3; edits > 0; --edits) {
      const size_t anywhere = random() % xml.size();
      const size_t at = random() % 2 == 0 ? anywhere : xml.find('>', anywhere) + 1;
      const size_t removed = random() % 4 == 0 ? random() % 4 : 0;
      xml.replace(at, removed, pieces[random() % pieces.size()]);
    }
    const Opinion opinion = second_opinion(xml);
    if (opinion == Opinion::disagrees) FAIL(xml);
    agreed += opinion == Opinion::agrees ? 1 : 0;
  }
  CHECK(agreed > 1000);
}

}  // namespace
}  // namespace mcxgw::sample
