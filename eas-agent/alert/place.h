// Whether an info block concerns the venue: yes, no, or unknown.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "eas-agent/alert/alert.h"

namespace eas {

struct Venue {
    std::optional<Position> location;
    std::vector<Code> geocodes;
    std::string language = "en-US";
};

// Nearest first.
enum class Place { here, unknown, elsewhere };

struct Placement {
    Place place = Place::unknown;
    std::string reason;
};

// By its shapes alone.
bool inside(const Area& area, Position position);
Placement locate(const Info& block, const Venue& venue);

}  // namespace eas
