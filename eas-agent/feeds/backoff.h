// Waiting times that double after each failure, spread so that a fleet does not knock in step.
#pragma once

#include <algorithm>
#include <cstdint>

#include "eas-agent/base/time.h"

namespace eas {

// Longer by up to `percent`, never shorter: operators state the least interval.
inline Duration with_jitter(Duration delay, int percent, std::uint32_t random) {
    return delay + delay * percent * (random % 1001) / 100000;
}

// `failures` counts from 1.
inline Duration backoff(unsigned failures, Duration first, Duration longest, std::uint32_t random) {
    constexpr unsigned kMostDoublings = 16;
    return with_jitter(std::min(first * (1 << std::min(failures - 1, kMostDoublings)), longest), 25,
                       random);
}

}  // namespace eas
