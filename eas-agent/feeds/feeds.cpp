#include "eas-agent/feeds/feeds.h"

#include "eas-agent/feeds/amp_feed.h"
#include "eas-agent/feeds/cap_feed.h"
#include "eas-agent/feeds/leap_feed.h"
#include "eas-agent/feeds/naad_feed.h"

namespace eas {

Feeds::Feeds(EventLoop& loop, Intake& intake, Mib& mib) : loop_(loop), intake_(intake), mib_(mib) {}

Feeds::~Feeds() = default;

Result<std::unique_ptr<Feed>> Feeds::open(const FeedOptions& options) {
    if (const auto* leap = std::get_if<LeapOptions>(&options.kind)) {
        auto socket = LeapListener::open_socket(*leap);
        if (!socket) return socket.failure();
        return {
            std::make_unique<LeapFeed>(loop_, intake_, options.name, *leap, *std::move(socket))};
    }
    if (!client_) client_ = std::make_unique<HttpClient>(loop_);
    if (const auto* amp = std::get_if<AmpOptions>(&options.kind)) {
        auto socket = LeapListener::open_socket(amp->leap);
        if (!socket && amp->any_port)
            socket = LeapListener::open_socket({{amp->leap.listen.address}});
        if (!socket) return socket.failure();
        return {std::make_unique<AmpFeed>(*client_, intake_, mib_, options.name, *amp,
                                          *std::move(socket))};
    }
    if (const auto* cap = std::get_if<CapFeedOptions>(&options.kind)) {
        return {std::make_unique<CapFeed>(*client_, intake_, mib_, options.name, *cap)};
    }
    return {std::make_unique<NaadFeed>(*client_, intake_, options.name,
                                       std::get<NaadOptions>(options.kind))};
}

Result<> Feeds::open(const std::vector<FeedOptions>& all) {
    for (const FeedOptions& options : all) {
        auto feed = open(options);
        if (!feed) return fail("feed ", options.name, ": ", feed.reason());
        feeds_.emplace_back(options.name, *std::move(feed));
    }
    return {};
}

void Feeds::close(std::function<void()> done) {
    const auto left = std::make_shared<std::size_t>(feeds_.size() + 1);
    const auto one_done = [left, done = std::move(done)] {
        if (--*left == 0) done();
    };
    for (const auto& [name, feed] : feeds_) feed->take_leave(one_done);
    one_done();
}

std::vector<FeedReport> Feeds::reports() const {
    std::vector<FeedReport> all;
    for (const auto& [name, feed] : feeds_)
        all.push_back({name, feed->health(), intake_.counts(name)});
    return all;
}

}  // namespace eas
