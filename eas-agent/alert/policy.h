// The operator's say in which alerts go on the air. The defaults let every real alert through.
#pragma once

#include <string>
#include <vector>

#include "eas-agent/alert/place.h"

namespace eas {

struct Policy {
    Venue venue;
    bool advertise_unknown_place = true;

    bool allow_tests = false;
    Severity min_severity = Severity::minor;
    std::vector<std::string> categories;   // Empty: all.
    std::vector<std::string> event_codes;  // Empty: all.
    std::vector<std::string> excluded_event_codes;

    Duration default_lifetime = 24h;
    Duration max_lifetime = 366 * 24h;
};

}  // namespace eas
