#include "eas-agent/net/access.h"

#include <algorithm>

#include "eas-agent/base/text.h"

namespace eas {
namespace {

bool within_domain(std::string_view host, std::string_view domain) {
    return host == domain || host.ends_with(cat(".", domain));
}

}  // namespace

Zone zone_of(const IpAddress& address) {
    if (address.is_public()) return Zone::internet;
    const bool own = address.is_loopback() || address.is_any() || address.is_link_local();
    return own ? Zone::this_machine : Zone::local_network;
}

Zone zone_of_name(std::string_view host) {
    host = trim(host, ".");
    // A proxy may read a number in octal or hex as an address.
    const std::string_view last_label = host.substr(host.rfind('.') + 1);
    if (within_domain(host, "localhost") || is_digits(last_label.substr(0, 1)) ||
        host.find_first_of(":%") != std::string_view::npos) {
        return Zone::this_machine;
    }
    for (const std::string_view domain : {"local", "localdomain", "lan", "internal", "home.arpa"}) {
        if (within_domain(host, domain)) return Zone::local_network;
    }
    return last_label == host ? Zone::local_network : Zone::internet;
}

const Url* Access::proxy_for(const Url& url) const {
    const auto address = IpAddress::parse(url.host);
    for (const std::string_view entry : words(no_proxy, ", ")) {
        const auto network = Network::parse(entry);
        if (entry == "*" || within_domain(url.host, lowercase(trim(entry, "*."))) ||
            (address && network && network->contains(*address))) {
            return nullptr;
        }
    }
    return proxy ? &*proxy : nullptr;
}

Result<Zone> Access::admit(const Url& url, const std::vector<IpAddress>& addresses,
                           Zone limit) const {
    Zone outermost = addresses.empty() ? zone_of_name(url.host) : Zone::this_machine;
    Zone innermost = addresses.empty() ? outermost : Zone::internet;
    for (const IpAddress& address : addresses) {
        outermost = std::min(outermost, zone_of(address));
        innermost = std::max(innermost, zone_of(address));
    }
    if (innermost > limit) {
        return fail(url.host, " is ",
                    innermost == Zone::this_machine ? "on this machine or its link"
                                                    : "in the local network",
                    ", where a feed from outside may not lead");
    }
    const bool loopback = url.is_loopback() && outermost == Zone::this_machine;
    if (!url.encrypted && !allow_unencrypted && !loopback) {
        return fail(url.shown, " is not encrypted; allow_unencrypted = true would accept it");
    }
    return outermost;
}

}  // namespace eas
