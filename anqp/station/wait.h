// Waiting for a socket, on the monotonic clock.
#pragma once

#include <poll.h>

#include "eas-agent/os/clock.h"

namespace eas {

// False once the deadline has passed, even if there is input: a flood must not keep us here.
inline bool wait_readable(int fd, Tick deadline) {
    for (Duration left; (left = deadline - tick_now()) > 0ms;) {
        pollfd input{fd, POLLIN, 0};
        if (poll(&input, 1, static_cast<int>(left.count())) > 0) return true;
    }
    return false;
}

}  // namespace eas
