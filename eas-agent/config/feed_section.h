// The [feed NAME] sections.
#pragma once

#include <optional>

#include "eas-agent/config/section.h"
#include "eas-agent/feeds/options.h"

namespace eas {

std::optional<FeedOptions> read_feed(Section& section);

}  // namespace eas
