// The keys of the feeds that call out to a server: cap and naad.
#pragma once

#include "eas-agent/config/section.h"
#include "eas-agent/feeds/options.h"

namespace eas {

CapFeedOptions read_cap_feed(Section& section);
NaadOptions read_naad(Section& section);

}  // namespace eas
