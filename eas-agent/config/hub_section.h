// The keys of [hub] that an agent does not have.
#pragma once

#include "eas-agent/config/hub_options.h"
#include "eas-agent/config/section.h"

namespace eas {

HubOptions read_hub(Section& section);

}  // namespace eas
