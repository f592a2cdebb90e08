#include "eas-agent/feeds/naad_feed.h"

#include <algorithm>

#include "eas-agent/feeds/backoff.h"
#include "eas-agent/os/random.h"

namespace eas {
namespace {

constexpr Duration kFirstReconnectRetry = 1s;
constexpr Duration kLongestReconnectRetry = 30s;

}  // namespace

NaadFeed::Host::Host(NaadFeed& feed, NaadOptions::Host where)
    : address(std::move(where)), timer(feed.remote_.client().loop(), [this, &feed] {
          if (!stream) return feed.connect(*this);
          feed.drop(*this, "no heartbeat for " + format_duration(feed.max_silence_));
      }) {
    timer.start(0ms);
}

NaadFeed::NaadFeed(HttpClient& client, Intake& intake, const std::string& name,
                   const NaadOptions& options)
    : max_silence_(options.max_silence),
      remote_(client, intake, name, options.remote),
      recovery_(remote_, options.archives) {
    for (const NaadOptions::Host& host : options.hosts) hosts_.emplace_back(*this, host);
}

void NaadFeed::connect(Host& host) {
    host.splitter.emplace(
        [this, &host](const Result<std::string_view>& bytes) { take(host, bytes); });
    host.stream = std::make_unique<ByteStream>(
        remote_.client(), remote_.access(), host.address.url,
        ByteStream::Sink{[&host] { host.connected = true; },
                         [&host](std::string_view bytes) { host.splitter->feed(bytes); },
                         [this, &host](const Failure& why) { drop(host, why.reason); }});
    host.timer.start(max_silence_);
}

// Only a readable document shows that the host works.
void NaadFeed::take(Host& host, const Result<std::string_view>& bytes) {
    auto document = bytes ? read_one_alert(*bytes) : bytes.failure();
    if (document) {
        host.failures = 0;
        host.timer.start(max_silence_);
        remote_.succeeded();
        if (is_naad_heartbeat(document->alert)) return recovery_.heartbeat(document->alert);
        if (!recovery_.is_new(*document)) return;
    }
    recovery_.admit(std::move(document), host.address.shown);
}

void NaadFeed::drop(Host& host, const std::string& reason) {
    const std::string error = cat(host.address.shown, ": ", reason);
    host.connected = false;
    host.timer.start(
        backoff(++host.failures, kFirstReconnectRetry, kLongestReconnectRetry, random_u32()));
    // One working host brings every alert.
    if (std::all_of(hosts_.begin(), hosts_.end(),
                    [](const Host& one) { return one.failures > 0; })) {
        remote_.set_down(error);
    } else {
        remote_.failed(error);
    }
    host.stream.reset();
}

FeedHealth NaadFeed::health() const {
    std::vector<std::string> addresses;
    for (const Host& host : hosts_) {
        addresses.push_back(host.address.shown + (host.connected ? "" : " (not connected)"));
    }
    FeedHealth health = remote_.health("naad", join(addresses, ", "));
    if (health.warning.empty()) health.warning = recovery_.trouble();
    return health;
}

}  // namespace eas
