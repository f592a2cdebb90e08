// A source of alerts, as the daemon sees it.
#pragma once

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
    std::string warning;  // Empty while the feed works.
};

class Feed {
public:
    Feed() = default;
    Feed(const Feed&) = delete;
    Feed& operator=(const Feed&) = delete;
    virtual ~Feed() = default;

    virtual FeedHealth health() const = 0;
};

}  // namespace eas
