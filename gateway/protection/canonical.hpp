// The bytes over which an XML signature is made (XML Signature 4.4.1).
#pragma once

#include <optional>
#include <pugixml.hpp>
#include <string>
#include <vector>

namespace mcxgw::protection {

/// A SignedInfo as a document of its own. It is printed from the very tree in which the references are read, so
/// no second copy elsewhere in the part can be the one that is verified.
class SignedInfo {
 public:
  /// Nothing if its CanonicalizationMethod is not a C14N, or if it is far larger than any real one.
  static std::optional<SignedInfo> of(pugi::xml_node signed_info);

  /// Most often the canonical form already.
  const std::string& printed() const { return printed_; }
  /// By libxml2.
  std::optional<std::string> canonical() const;

 private:
  std::string printed_;
  int mode_ = 0;
  bool with_comments_ = false;
  std::vector<std::string> inclusive_prefixes_;
};

}  // namespace mcxgw::protection
