// A record is the Request-URI, the Event and the packed flags, and then any number of items: a label and a text.
#include "routing/policy/recorded_request.hpp"

#include <unordered_set>

#include "routing/identity/info.hpp"
#include "routing/policy/decision.hpp"
#include "routing/text/packed.hpp"

namespace mcxgw::routing {
namespace {

/// The low bits of a label. Above them, an ID of the body has its place in `recorded_meanings`.
enum class Item : uint8_t { id, participant, address, header_id, from_or_to, session_type, type };
constexpr unsigned item_bits = 3;

// These two lists fix the stored numbers, whatever the order of the enumerations. Add to them only at the end.
constexpr auto recorded_meanings = [] {
  using enum Meaning;
  return std::array{
      mention,          caller,         request,        primary_id,        partner_id,      calling_group,  list_entry,
      called_party,     caller_alias,   reporting_user, signalling_sender, tuple,           alias_holder,   forwarder,
      regroup,          regroup_group,  regroup_user,   regroup_template,  presence_entity, located_alias,  referred_to,
      associated_group, borrowed_group, affiliated,     forwarding_target, watched_user,    controller_psi, client};
}();
static_assert(recorded_meanings.size() == index_of(Meaning::mention) + 1);

/// The others are worked out from the rest of the request.
constexpr auto recorded_signs = [] {
  using enum Sign;
  return std::array{alert,
                    adhoc_alert,
                    receipt,
                    alias_call,
                    regroup,
                    affiliation_command,
                    location_request,
                    location_report,
                    disposition,
                    mcdata_part,
                    affiliation_presence,
                    alias_presence,
                    group_status,
                    ip_connectivity};
}();
static_assert(index_of(Sign::focus) == recorded_signs.size() - 1, "each sign in the body is recorded");

template <typename Word, size_t Size>
uint64_t bits_of(WordSet<Word> set, const std::array<Word, Size>& order) {
  uint64_t bits = 0;
  for (size_t i = 0; i < Size; ++i) bits |= uint64_t{set.contains(order[i])} << i;
  return bits;
}

template <typename Word, size_t Size>
WordSet<Word> set_of(uint64_t bits, const std::array<Word, Size>& order) {
  WordSet<Word> set;
  for (size_t i = 0; i < Size; ++i) {
    if ((bits >> i & 1U) != 0) set.insert(order[i]);
  }
  return set;
}

template <typename Value>
void pack_optional(std::string& bytes, std::optional<Value> value) {
  pack(bytes, value ? index_of(*value) + 1 : 0);
}

template <typename Value>
std::optional<Value> unpack_optional(Unpacker& fields, size_t values) {
  const uint64_t number = fields.number(values);
  return number != 0 ? std::optional{static_cast<Value>(number - 1)} : std::nullopt;
}

std::string packed_flags(const Request& request) {
  const Facts& facts = request.facts;
  std::string bytes;
  pack(bytes, request.sealed_server != nullptr ? request.sealed_server->id : no_peer);
  pack(bytes, bits_of(request.icsi, every<Service>));
  pack(bytes, bits_of(facts.ids.signs, recorded_signs));
  for (const bool flag : {request.is_focus, facts.has_access_token}) pack(bytes, index_of(flag));
  pack_optional(bytes, facts.service_of_parts);
  if (!facts.info) return bytes;
  const Info& info = *facts.info;
  pack(bytes, index_of(info.service));
  pack_optional(bytes, info.migration_auth_result);
  pack_optional(bytes, info.service_auth_result);
  for (const bool flag : {info.has_profile_index, info.raises_emergency, info.cancels_emergency})
    pack(bytes, index_of(flag));
  return bytes;
}

Result<Request> with_flags(Request request, const Topology& topology, std::string_view flags) {
  Unpacker fields{flags};
  const PeerId server = fields.number();
  request.sealed_server = topology.server(server);
  if (server != no_peer && request.sealed_server == nullptr)
    return Refusal{Reason::bad_token, "the server that it was addressed to is not configured", "servers"};
  Facts& facts = request.facts;
  request.icsi = set_of(fields.number(), every<Service>);
  facts.ids.signs = set_of(fields.number(), recorded_signs);
  request.is_focus = fields.flag();
  facts.has_access_token = fields.flag();
  facts.service_of_parts = unpack_optional<Service>(fields, every<Service>.size());
  if (fields.is_at_end()) return request;
  facts.info = std::make_unique<Info>(Info{.service = static_cast<Service>(fields.number(every<Service>.size() - 1)),
                                           .migration_auth_result = unpack_optional<bool>(fields, 2),
                                           .service_auth_result = unpack_optional<bool>(fields, 2),
                                           .has_profile_index = fields.flag(),
                                           .raises_emergency = fields.flag(),
                                           .cancels_emergency = fields.flag(),
                                           .signs = facts.ids.signs});
  return request;
}

void pack_item(std::string& bytes, Item item, std::string_view text, Meaning meaning = Meaning::mention) {
  const auto place = static_cast<size_t>(std::ranges::find(recorded_meanings, meaning) - recorded_meanings.begin());
  pack(bytes, place << item_bits | index_of(item));
  pack(bytes, text);
}

struct RecordHead {
  std::string_view request_uri;
  std::string_view event;
  std::string_view flags;
};

RecordHead take_head(Unpacker& fields) { return {fields.text(), fields.text(), fields.text()}; }

template <typename Visit>
void each_item(std::string_view recorded, Visit visit) {
  Unpacker fields{recorded};
  for (take_head(fields); !fields.is_at_end();) {
    const uint64_t label = fields.number();
    const uint64_t place = label >> item_bits;
    visit(static_cast<Item>(label & ((1U << item_bits) - 1)), fields.text(),
          place < recorded_meanings.size() ? recorded_meanings[place] : Meaning::mention);
  }
}

std::optional<ServiceId> id_with_text(std::string_view text) {
  if (auto id = ServiceId::from_text(text)) return id;
  if (auto id = ServiceId::parse_with_ownerless(text)) return id;
  return ServiceId::parse_with_ownerless("sip:" + std::string{text});
}

/// A conference's participants are left out, since none of them stops a request.
Request with_items(Request request, std::string_view recorded) {
  const std::unique_ptr<Info>& info = request.facts.info;
  HeaderIds headers;
  each_item(recorded, [&](Item item, std::string_view text, Meaning meaning) {
    if (item == Item::session_type || item == Item::type) {
      if (info) (item == Item::type ? info->types : info->session_types).emplace_back(text);
    } else if (std::optional<ServiceId> id = id_with_text(text)) {
      if (item == Item::id || item == Item::address) request.facts.ids.all.push_back({*id, meaning});
      if (item == Item::header_id) headers.others.push_back(*id);
      if (item == Item::from_or_to) headers.from_and_to.push_back(*id);
    }
  });
  for (const auto& [meaning, member] : info_fields) {
    if (const ServiceId* id = request.facts.ids.first(meaning); id != nullptr && info) *info.*member = *id;
  }
  request.header_ids = [ids = std::move(headers)] { return ids; };
  return request;
}

}  // namespace

std::string record(const Topology& topology, const Request& request) {
  const auto is_address = [&](const ServiceId& id) { return id.is_ownerless() || topology.is_psi_or_gateway(id); };
  std::string bytes;
  bytes.reserve(128);
  pack(bytes, request.request_uri);
  pack(bytes, request.event);
  pack(bytes, packed_flags(request));
  for (const NamedId& named : request.facts.ids.all) {
    if (!is_address(named.id)) {
      pack_item(bytes, named.participant.empty() ? Item::id : Item::participant, named.id.text(), named.meaning);
    } else if (named.meaning != Meaning::mention) {
      pack_item(bytes, Item::address, named.id.text(), named.meaning);
    }
  }
  const HeaderIds headers = request.header_ids();
  for (const auto& [item, ids] :
       {std::pair{Item::header_id, &headers.others}, std::pair{Item::from_or_to, &headers.from_and_to}}) {
    for (const ServiceId& id : *ids) {
      if (!is_address(id)) pack_item(bytes, item, id.text());
    }
  }
  if (const std::unique_ptr<Info>& info = request.facts.info) {
    for (const std::string& type : info->session_types) pack_item(bytes, Item::session_type, type);
    for (const std::string& type : info->types) pack_item(bytes, Item::type, type);
  }
  return bytes;
}

std::vector<std::string_view> recorded_ids(std::string_view recorded) {
  std::vector<std::string_view> ids;
  std::unordered_set<std::string_view> seen;
  each_item(recorded, [&](Item item, std::string_view text, Meaning /*meaning*/) {
    if ((item == Item::id || item == Item::participant) && seen.insert(text).second) ids.push_back(text);
  });
  return ids;
}

void each_recorded_id(std::string_view recorded, const std::function<void(std::string_view)>& visit) {
  each_item(recorded, [&](Item item, std::string_view text, Meaning /*meaning*/) {
    if (item != Item::address && item < Item::session_type) visit(text);
  });
}

std::string redacted_record(std::string_view recorded, std::string (*redact)(std::string_view, bool)) {
  if (recorded.empty()) return {};
  Unpacker fields{recorded};
  const RecordHead head = take_head(fields);
  std::string bytes;
  bytes.reserve(recorded.size());
  pack(bytes, redact(head.request_uri, true));
  pack(bytes, redact(head.event, false));
  pack(bytes, head.flags);
  each_item(recorded, [&](Item item, std::string_view text, Meaning meaning) {
    pack_item(bytes, item, redact(text, item == Item::header_id || item == Item::from_or_to), meaning);
  });
  return bytes;
}

Objection judge_recorded(const Topology& topology, Request unread, std::string_view recorded) {
  Unpacker fields{recorded};
  const RecordHead head = take_head(fields);
  unread.request_uri = head.request_uri;
  unread.event = head.event;
  const Request request = with_items(TRY(with_flags(std::move(unread), topology, head.flags)), recorded);
  const auto recognised = recognise(topology, request);
  if (!recognised) return recognised.error().refusal;
  return decide(topology, request, *recognised, find_parties(topology, request, *recognised)).objection();
}

}  // namespace mcxgw::routing
