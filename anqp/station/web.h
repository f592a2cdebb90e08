// One download from where an access point's Emergency Alert URI leads.
#pragma once

#include <string>

#include "eas-agent/base/result.h"

namespace eas {

// Blocks for kQueryTimeout at most. Never goes to this machine or to a link-local address.
Result<std::string> download_message(const std::string& url);

}  // namespace eas
