// A source of alerts, as the daemon sees it.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "eas-agent/base/time.h"

namespace eas {

struct FeedHealth {
    std::string type;
    std::string address;
    std::optional<Time> last_success;
    std::optional<Time> last_error_at;
    std::string last_error;
    std::string warning;    // Empty while the feed works.
    bool starting = false;  // It cannot yet know that there is no alert.
};

// Calm weather is quiet too, so silence is a fault only where the operator knows of regular tests.
inline std::string quiet_warning(std::optional<Duration> quiet_after, Duration silence) {
    if (!quiet_after || silence <= *quiet_after) return {};
    return "quiet: no new alert or test for " + format_duration(silence);
}

class Feed {
public:
    Feed() = default;
    Feed(const Feed&) = delete;
    Feed& operator=(const Feed&) = delete;
    virtual ~Feed() = default;

    virtual FeedHealth health() const = 0;
    // Before the daemon stops. Must call `done` within a moment.
    virtual void take_leave(const std::function<void()>& done) { done(); }
};

}  // namespace eas
