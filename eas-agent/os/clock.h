// The system's two clocks.
#pragma once

#include "eas-agent/base/time.h"

namespace eas {

inline Time wall_now() {
    return std::chrono::floor<Duration>(std::chrono::system_clock::now());
}

inline Tick tick_now() {
    return std::chrono::floor<Duration>(std::chrono::steady_clock::now());
}

}  // namespace eas
