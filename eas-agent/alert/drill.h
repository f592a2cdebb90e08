// The operator's test alert.
#pragma once

#include <string>

#include "eas-agent/base/time.h"

namespace eas {

inline constexpr Duration kDrillLifetime = 5min;

std::string make_drill_alert(Time now);

}  // namespace eas
