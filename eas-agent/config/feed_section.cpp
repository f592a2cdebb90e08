#include "eas-agent/config/feed_section.h"

#include "eas-agent/config/remote_sections.h"
#include "eas-agent/config/values.h"
#include "mib/record.h"

namespace eas {
namespace {

enum class FeedType { cap, leap, naad };
constexpr Names<FeedType, 3> kFeedTypeNames{{"cap", "leap", "naad"}};

Result<Network> as_network(std::string_view text) {
    if (const auto network = Network::parse(text)) return *network;
    return fail(quote(text),
                " is not an IP address or network, such as 192.0.2.7 or 2001:db8::/32");
}

Result<IpAddress> as_group(std::string_view text) {
    const auto address = IpAddress::parse(text);
    if (address && address->is_multicast()) return *address;
    return fail(quote(text), " is not a multicast address, such as 239.255.49.11 or ff05::4911");
}

LeapOptions read_leap(Section& section) {
    LeapOptions options;
    section.read("listen", options.listen,
                 [](std::string_view text) { return Endpoint::parse(text, kLeapPort); });
    section.read_list("from", options.from, as_network);
    section.read("group", options.group, as_group);
    section.read("interface", options.interface, as_text);
    section.read("t1", options.t1, duration_in(100ms, 10min));
    section.read("quiet_after", options.quiet_after, duration_in(1s, 366 * 24h));

    if (options.listen.address.is_multicast() && !options.group) {
        options.group = options.listen.address;
    }
    const bool v4 = !options.group || options.group->is_v4();
    if (!section.has("listen")) options.listen.port = kLeapPort;
    if (!section.has("listen") || options.listen.address == options.group) {
        options.listen.address = IpAddress::from_octets(std::string(v4 ? 4 : 16, '\0'));
    }
    if (options.group &&
        (!options.listen.address.is_any() || options.listen.address.is_v4() != v4)) {
        section.complain("listen", cat("to hear the group, listen on ", v4 ? "0.0.0.0" : "[::]"));
    }
    if (!options.group && section.has("interface") && !section.has("group")) {
        section.complain("interface", "it applies to a multicast group; add `group`, or remove it");
    }
    return options;
}

}  // namespace

std::optional<FeedOptions> read_feed(Section& section) {
    if (iequals(section.name(), kOperator)) {
        section.complain("", "that name is taken by alerts added with easctl; choose another");
    }
    std::optional<FeedType> type;
    section.require("type", "cap");
    section.read("type", type, one_of(kFeedTypeNames));
    if (!type) return std::nullopt;
    FeedOptions options{section.name(), {}};
    if (type == FeedType::cap) options.kind = read_cap_feed(section);
    if (type == FeedType::leap) options.kind = read_leap(section);
    if (type == FeedType::naad) options.kind = read_naad(section);
    section.finish();
    return options;
}

}  // namespace eas
