// The keys of the feeds that call out to a server: amp, cap and naad.
#pragma once

#include "eas-agent/config/section.h"
#include "eas-agent/feeds/options.h"

namespace eas {

AmpOptions read_amp(Section& section, LeapOptions leap);
CapFeedOptions read_cap_feed(Section& section);
NaadOptions read_naad(Section& section);

}  // namespace eas
