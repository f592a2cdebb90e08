#include "anqp/link/link.h"

#include <algorithm>

#include "eas-agent/os/clock.h"
#include "eas-agent/os/files.h"
#include "eas-agent/os/log.h"

namespace eas {
namespace {

constexpr Duration kScanInterval = 1500ms;
// At boot, hostapd may well start after the agent.
constexpr Duration kStartUpGrace = 60s;
constexpr Duration kSettleTimeout = 2s;
constexpr Duration kSettlePoll = 2ms;

}  // namespace

HostapdLink::HostapdLink(EventLoop& loop, std::string ctrl_dir, IsActivated is_activated)
    : loop_(loop),
      ctrl_dir_(std::move(ctrl_dir)),
      is_activated_(std::move(is_activated)),
      expected_by_(tick_now() + kStartUpGrace),
      scan_timer_(loop, [this] { scan(); }),
      settle_timer_(loop, [this] { check_settled(); }) {}

void HostapdLink::publish(Programme programme) {
    const bool first = !programme_;
    programme_ = std::make_shared<const Programme>(std::move(programme));
    for (auto& [name, link] : links_) link.want(programme_, is_activated_(name));
    // Not before: an empty programme would take the last run's alerts off the air.
    if (first) scan();
}

void HostapdLink::scan() {
    scan_timer_.start(kScanInterval);
    auto listed = list_folder(ctrl_dir_);
    scan_error_ = listed ? "" : listed.reason();
    std::vector<std::string> names = listed ? *std::move(listed) : std::vector<std::string>();
    // OpenWrt keeps hostapd's global socket in the same folder.
    std::erase_if(names, [this](const std::string& name) {
        return name == "global" || !is_socket(cat(ctrl_dir_, "/", name));
    });
    names.resize(std::min(names.size(), kMaxBssCount));

    std::erase_if(links_, [&](const auto& entry) {
        const bool gone = !std::binary_search(names.begin(), names.end(), entry.first);
        if (gone) log_line(entry.first, ": the BSS is gone");
        return gone;
    });
    for (const std::string& name : names) {
        const auto [entry, added] =
            links_.try_emplace(name, loop_, name, cat(ctrl_dir_, "/", name));
        if (added) entry->second.want(programme_, is_activated_(name));
        entry->second.sync();
        expected_by_ = std::min(expected_by_, tick_now());
    }
}

void HostapdLink::when_settled(std::function<void()> done) {
    waiting_.emplace_back(tick_now() + kSettleTimeout, std::move(done));
    settle_timer_.start(0ms);
}

void HostapdLink::check_settled() {
    const bool busy = std::any_of(links_.begin(), links_.end(),
                                  [](const auto& entry) { return entry.second.busy(); });
    for (auto& [deadline, done] : std::exchange(waiting_, {})) {
        if (busy && tick_now() < deadline) {
            waiting_.emplace_back(deadline, std::move(done));
        } else {
            done();
        }
    }
    if (!waiting_.empty()) settle_timer_.start(kSettlePoll);
}

std::vector<std::string> HostapdLink::interfaces() const {
    std::vector<std::string> names;
    for (const auto& [name, link] : links_) names.push_back(name);
    return names;
}

std::set<Aih> HostapdLink::advertised() const {
    std::set<Aih> all;
    for (const auto& [name, link] : links_) {
        all.insert(link.report().advertised.begin(), link.report().advertised.end());
    }
    return all;
}

std::vector<BssReport> HostapdLink::reports() const {
    std::vector<BssReport> all;
    for (const auto& [name, link] : links_) all.push_back(link.report());
    return all;
}

std::vector<std::string> HostapdLink::warnings() const {
    std::vector<std::string> all;
    for (const auto& [name, link] : links_) {
        if (!link.report().problem.empty()) all.push_back(cat(name, ": ", link.report().problem));
    }
    if (links_.empty() && tick_now() >= expected_by_) {
        all.push_back(cat("no BSS found (",
                          scan_error_.empty() ? "no socket in " + ctrl_dir_ : scan_error_,
                          "); start hostapd, and set ctrl_dir to its ctrl_interface"));
    }
    return all;
}

}  // namespace eas
