#include "eas-agent/feeds/hub_pulse.h"

#include <algorithm>

#include "eas-agent/os/random.h"
#include "eas-agent/os/sockets.h"

namespace eas {
namespace {

constexpr Duration kRetry = 700ms;
constexpr std::size_t kAlertsRemembered = 1024;

}  // namespace

HubPulse::HubPulse(EventLoop& loop, const Fd& socket, std::function<void()> need_https)
    : socket_(socket), need_https_(std::move(need_https)), timer_(loop, [this] { beat(); }) {}

void HubPulse::aim(const Endpoint& hub, const std::string& token, Duration interval) {
    if (token != token_ || hub.address != hub_.address) unanswered_ = 0;
    hub_ = hub;
    token_ = token;
    interval_ = interval;
    timer_.stop();
    if (interval > 0ms) timer_.start(0ms);
}

void HubPulse::beat() {
    const bool worked = works();
    unanswered_ = std::min(unanswered_ + 1, kTries + 1);
    send_datagram(socket_, hub_, encode_keepalive({Keepalive::Kind::hello, cursor}, token_));
    timer_.start(works() ? kRetry : interval_);
    if (worked && !works()) need_https_();
}

bool HubPulse::take(std::string_view datagram) {
    if (!keepalive_sender(datagram)) return false;
    const auto keepalive = decode_keepalive(datagram, token_);
    if (!keepalive || interval_ == 0ms) return true;
    if (keepalive->kind == Keepalive::Kind::wake && unanswered_ == 0) timer_.start(0ms);
    // Only one answer counts for each hello, so that replaying it achieves nothing more.
    if (keepalive->kind != Keepalive::Kind::answer || keepalive->from != cursor || unanswered_ == 0)
        return true;
    unanswered_ = 0;
    const auto& due = keepalive->alerts;
    const bool complete = std::all_of(due.begin(), due.end(), [this](const Aih& id) {
        return std::count(received_.begin(), received_.end(), id) > 0;
    });
    if (complete) {
        cursor = keepalive->to;
        // The hub may tell the same alert again, to keep it alive.
        for (const Aih& id : due) std::erase(received_, id);
    }
    // Earlier by up to a tenth, so that a fleet drifts apart and no NAT's patience is exceeded.
    const Duration pause = interval_ - interval_ * (random_u32() % 101) / 1000;
    timer_.start(complete && due.size() == Keepalive::kMaxAlerts ? 0ms : pause);
    if (!complete) need_https_();
    return true;
}

void HubPulse::received(const Aih& id) {
    received_.push_back(id);
    if (received_.size() > kAlertsRemembered) received_.pop_front();
}

}  // namespace eas
