#include "eas-agent/feeds/feeds.h"

#include "eas-agent/feeds/leap_feed.h"

namespace eas {

Result<std::unique_ptr<Feed>> Feeds::open(const FeedOptions& options) {
    return LeapFeed::open(loop_, intake_, options.name, std::get<LeapOptions>(options.kind));
}

Result<> Feeds::open(const std::vector<FeedOptions>& all) {
    for (const FeedOptions& options : all) {
        auto feed = open(options);
        if (!feed) return fail("feed ", options.name, ": ", feed.reason());
        feeds_.emplace_back(options.name, *std::move(feed));
    }
    return {};
}

std::vector<FeedReport> Feeds::reports() const {
    std::vector<FeedReport> all;
    for (const auto& [name, feed] : feeds_)
        all.push_back({name, feed->health(), intake_.counts(name)});
    return all;
}

}  // namespace eas
