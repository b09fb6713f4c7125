// A message body as a flat list of parts, each XML part parsed once.
#pragma once

#include <memory>
#include <pugixml.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "routing/refusal.hpp"

namespace mcxgw::routing {

struct BodyLimits {
  size_t parts = 32;
  size_t xml_depth = 64;
};

/// The SIP headers that describe a body.
struct BodyHeaders {
  std::string_view content_type;
  std::string_view content_id;
  std::string_view content_encoding;
  std::string_view content_transfer_encoding;
  std::string_view content_disposition;
};

/// A leaf: nested multiparts are opened.
class Part {
 public:
  /// Lower case, without parameters.
  std::string_view media_type() const;
  /// The bytes as they would leave now, edits included.
  std::string_view content() const;
  /// The root element, or an empty node if the part is not XML. After changing the tree, call `mark_edited`.
  pugi::xml_node xml() const;
  void mark_edited();
  void replace_content(std::string bytes);
  bool edited() const;
};

/// A changed body, and the SIP headers that now describe it. An empty header is to be absent.
struct RenderedBody {
  std::string content_type;
  std::string content_id;
  std::string content_disposition;
  std::string bytes;
};

/// Holds views into the bytes that it read, which must outlive it.
class Body {
 public:
  /// Refuses, as malformed_body, whatever two conforming readers could read differently.
  Objection read(const BodyHeaders& headers, std::string_view bytes, const BodyLimits& limits);

  std::span<Part> parts();
  std::span<const Part> parts() const;
  bool has_signature() const;
  /// Drops every XML part and the signature, and keeps the rest.
  void remove_xml_parts();

  /// False while the received bytes can leave as they came.
  bool edited() const;
  RenderedBody render() const;
};

/// An element's name without its prefix.
std::string_view local_name(pugi::xml_node element);

/// Removes every element with one of these local names from every XML part.
void strip_elements(Body& body, std::span<const std::string> names);

}  // namespace mcxgw::routing
