#include "eas-agent/feeds/leap_feed.h"

#include "eas-agent/os/clock.h"

namespace eas {

LeapFeed::LeapFeed(EventLoop& loop, Intake& intake, const std::string& name,
                   const LeapOptions& options, Fd socket)
    : intake_(intake),
      name_(name),
      options_(options),
      listener_(loop, intake, name, options, std::move(socket),
                {[this](const std::string& alert, const Delivery& delivery) {
                    if (intake_.receive(alert, delivery).front()) last_heard_ = tick_now();
                }}),
      last_heard_(tick_now()) {}

FeedHealth LeapFeed::health() const {
    const SourceCounts counts = intake_.counts(name_);
    FeedHealth health{"leap",
                      options_.listen.text(),
                      counts.last_authentic,
                      counts.last_refusal,
                      counts.last_refusal_reason,
                      listener_.trouble()};
    if (health.warning.empty())
        health.warning = quiet_warning(options_.quiet_after, tick_now() - last_heard_);
    return health;
}

}  // namespace eas
