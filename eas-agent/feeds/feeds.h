// All the feeds of one daemon.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "eas-agent/feeds/feed.h"
#include "eas-agent/feeds/options.h"
#include "eas-agent/intake/intake.h"

namespace eas {

struct FeedReport {
    std::string name;
    FeedHealth health;
    SourceCounts counts;
};

class Feeds {
public:
    Feeds(EventLoop& loop, Intake& intake) : loop_(loop), intake_(intake) {}

    Result<> open(const std::vector<FeedOptions>& all);
    std::vector<FeedReport> reports() const;

private:
    Result<std::unique_ptr<Feed>> open(const FeedOptions& options);

    EventLoop& loop_;
    Intake& intake_;
    std::vector<std::pair<std::string, std::unique_ptr<Feed>>> feeds_;
};

}  // namespace eas
