// The settings of each kind of feed.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "eas-agent/leap/packet.h"
#include "eas-agent/os/address.h"

namespace eas {

struct LeapOptions {
    Endpoint listen;
    std::vector<Network> from;  // Empty: anyone.
    std::optional<IpAddress> group;
    std::string interface;
    Duration t1 = kDefaultT1;
    // LEAP has no heartbeat, so silence is a fault only where the operator knows of regular tests.
    std::optional<Duration> quiet_after;
};

struct FeedOptions {
    std::string name;
    std::variant<LeapOptions> kind;
};

}  // namespace eas
