// What the public is shown: the active alerts, and how far their list can be trusted.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "mib/record.h"

namespace eas {

enum class Service {
    working,
    starting,  // A feed has not answered yet.
    failing,   // An alert could be missing.
    off,       // Not activated.
};
inline constexpr Names<Service, 4> kServiceNames{{"working", "starting", "failing", "off"}};

// Valid until the store changes.
struct Board {
    Service service = Service::working;
    std::vector<const Record*> alerts;  // Gravest first.
    std::string language;               // The venue's.
    Time now;
    // How far this machine's time zone is ahead of UTC at a given time.
    std::function<Duration(Time)> zone = [](Time) { return 0ms; };

    // Nothing is listed, and yet "no alerts" would be a guess.
    bool knows_nothing() const { return alerts.empty() && service != Service::working; }
    // Changes whenever what is shown does, apart from the time of day.
    std::string version() const;
};

inline const std::string& headline_of(const Info& block) {
    return block.headline.empty() ? block.event : block.headline;
}

}  // namespace eas
