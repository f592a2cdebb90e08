// Where a request may go, and how. Pure.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "eas-agent/net/url.h"
#include "eas-agent/os/address.h"

namespace eas {

// How far inside an address lies. A server can send us outwards, and never further in.
enum class Zone { internet, local_network, this_machine };

Zone zone_of(const IpAddress& address);
// For a name that only a proxy can resolve.
Zone zone_of_name(std::string_view host);

struct Access {
    std::string authorities_pem;  // Empty: the system's.
    std::optional<Url> proxy;
    std::string no_proxy;  // As in the environment variable.
    bool allow_unencrypted = false;
    std::string user_agent;
    bool prefer_ipv4 = false;

    const Url* proxy_for(const Url& url) const;
    // `addresses` is empty for a name that only a proxy can resolve. Gives the zone of the
    // outermost one.
    Result<Zone> admit(const Url& url, const std::vector<IpAddress>& addresses, Zone limit) const;
};

}  // namespace eas
