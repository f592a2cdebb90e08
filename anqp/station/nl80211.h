// The back end that drives an interface directly. It needs CAP_NET_ADMIN.
#pragma once

#include <memory>

#include "anqp/station/radio.h"

namespace eas {

// Brings the interface up if it is down.
Result<std::unique_ptr<Radio>> open_nl80211(const std::string& interface);

}  // namespace eas
