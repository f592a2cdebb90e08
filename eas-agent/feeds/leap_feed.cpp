#include "eas-agent/feeds/leap_feed.h"

#include <algorithm>
#include <array>

#include "eas-agent/os/clock.h"
#include "eas-agent/os/log.h"
#include "eas-agent/os/sockets.h"

namespace eas {
namespace {

// Then the rest of the loop gets its turn.
constexpr Duration kReadingTime = 5ms;
constexpr Duration kExpiryInterval = 1s;
// Memberships die with their interface, which on a router comes and goes.
constexpr Duration kJoinInterval = 5s;

}  // namespace

Result<std::unique_ptr<Feed>> LeapFeed::open(EventLoop& loop, Intake& intake,
                                             const std::string& name, const LeapOptions& options) {
    auto socket = listen_udp(options.listen, options.group.has_value());
    if (!socket) return socket.failure();
    return std::unique_ptr<Feed>(
        std::make_unique<LeapFeed>(loop, intake, name, options, *std::move(socket)));
}

LeapFeed::LeapFeed(EventLoop& loop, Intake& intake, std::string name, LeapOptions options,
                   Fd socket)
    : intake_(intake),
      name_(std::move(name)),
      options_(std::move(options)),
      socket_(std::move(socket)),
      reassembly_(
          options_.t1,
          {[this](const IpAddress& source, const std::string& alert) { deliver(source, alert); },
           [this](const IpAddress& source, std::size_t received, std::size_t count) {
               intake_.refuse(delivery_from(source), cat("only ", received, " of ", count,
                                                         " LEAP fragments arrived within T1"));
           }}),
      watch_(loop, socket_.get(), FdWatch::For::reading, [this] { receive(); }),
      expiry_timer_(loop, [this] { expire(); }),
      join_timer_(loop, [this] { join(); }),
      last_heard_(tick_now()) {
    join();
}

Delivery LeapFeed::delivery_from(const IpAddress& source) const {
    return {
        .basis = Delivery::Basis::signature, .source = name_, .detail = "sent by " + source.text()};
}

void LeapFeed::receive() {
    // Larger than any fragment, so that one over the limit shows as such.
    std::array<char, kMaxFragmentBytes + 8> buffer{};
    for (const Tick until = tick_now() + kReadingTime; tick_now() <= until;) {
        SocketAddress from;
        const ssize_t size =
            recvfrom(socket_.get(), buffer.data(), buffer.size(), 0, from.get(), &from.size);
        if (size < 0) break;
        take(Endpoint::from(*from.get()).address, {buffer.data(), static_cast<std::size_t>(size)});
    }
    if (!expiry_timer_.running()) expiry_timer_.start(kExpiryInterval);
}

void LeapFeed::take(const IpAddress& source, std::string_view datagram) {
    const bool allowed =
        options_.from.empty() ||
        std::any_of(options_.from.begin(), options_.from.end(),
                    [&](const Network& network) { return network.contains(source); });
    const auto fragment =
        allowed ? decode_leap(datagram) : fail("the sender is not in the feed's `from` list");
    if (fragment) {
        reassembly_.add(source, *fragment, tick_now());
    } else {
        intake_.refuse(delivery_from(source), fragment.reason());
    }
}

void LeapFeed::deliver(const IpAddress& source, const std::string& alert) {
    if (intake_.receive(alert, delivery_from(source)).front()) last_heard_ = tick_now();
}

void LeapFeed::expire() {
    reassembly_.expire(tick_now());
    if (!reassembly_.empty()) expiry_timer_.start(kExpiryInterval);
}

void LeapFeed::join() {
    if (!options_.group) return;
    const auto joined = join_group(socket_, *options_.group, options_.interface);
    const std::string error = joined ? "" : joined.reason();
    if (error != join_error_) {
        log_line(joined ? cat("feed ", name_, ": joined ", options_.group->text())
                        : cat("warning: feed ", name_, ": ", error));
    }
    join_error_ = error;
    join_timer_.start(kJoinInterval);
}

FeedHealth LeapFeed::health() const {
    const SourceCounts counts = intake_.counts(name_);
    FeedHealth health{"leap",
                      options_.listen.text(),
                      counts.last_authentic,
                      counts.last_refusal,
                      counts.last_refusal_reason,
                      join_error_};
    if (health.warning.empty())
        health.warning = quiet_warning(options_.quiet_after, tick_now() - last_heard_);
    return health;
}

}  // namespace eas
