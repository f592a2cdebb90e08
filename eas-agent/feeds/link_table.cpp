#include "eas-agent/feeds/link_table.h"

#include <algorithm>

#include "eas-agent/base/encoding.h"
#include "eas-agent/base/text.h"
#include "eas-agent/feeds/backoff.h"

namespace eas {
namespace {

constexpr Duration kFirstRetry = 1s;
constexpr Duration kLongestRetry = 5min;
constexpr Duration kLongestRefetch = 15min;

}  // namespace

std::vector<std::string> LinkTable::list(const Index& index, bool whole, Tick now) {
    std::vector<std::string> given_up;
    const bool crowded = links_.size() + index.size() > 2 * kMaxLinks;
    if (whole || crowded) {
        for (auto& [url, link] : links_) link.listed = index.contains(url);
        std::erase_if(links_, [&](const auto& entry) {
            const Link& link = entry.second;
            const bool gone = !link.listed && (crowded || now - link.last_listed >= memory_);
            if (gone && link.failures > 0 && link.alerts.empty()) given_up.push_back(link.error);
            return gone;
        });
        std::erase_if(fetching_, [this](const std::string& url) { return !contains(url); });
    }
    for (const auto& [url, entry] : index) {
        const auto [at, fresh] =
            links_.try_emplace(url, Link{.entry = entry, .due = now, .first_listed = now});
        Link& link = at->second;
        link.listed = true;
        link.last_listed = now;
        // Some authorities revise an alert in place, and only the entry's date tells.
        if (fresh || entry.date == link.entry.date || (!whole && entry.when < link.entry.when))
            continue;
        link.entry = entry;
        link.due = now;
        link.changed_meanwhile = link.phase == Phase::fetching;
        if (link.phase == Phase::read) link.phase = Phase::waiting;
    }
    return given_up;
}

void LinkTable::fetch_again_if(const std::function<bool(const Offered&)>& needed, Tick now) {
    for (auto& [url, link] : links_) {
        if (link.phase != Phase::read || !link.listed ||
            std::none_of(link.alerts.begin(), link.alerts.end(), needed)) {
            continue;
        }
        // A full store turns the same alerts away again and again.
        link.phase = Phase::waiting;
        link.due =
            now + (link.refetches == 0 ? 0ms : backoff(link.refetches, 5s, kLongestRefetch, 0));
        ++link.refetches;
    }
}

// Links that hang must not take every slot from new ones.
bool LinkTable::may_start(const Link& link) const {
    return link.phase == Phase::waiting &&
           fetching_.size() < (link.failures == 0 ? kMaxFetching : kMaxFetching / 2);
}

std::optional<std::string> LinkTable::take_due(Tick now) {
    auto best = links_.end();
    for (auto at = links_.begin(); at != links_.end(); ++at) {
        const Link& link = at->second;
        if (!may_start(link) || link.due > now) continue;
        // The index's dates are hints only, so a later poll comes first.
        if (best == links_.end() ||
            std::tuple(link.failures, best->second.due, best->second.entry.when) <
                std::tuple(best->second.failures, link.due, link.entry.when)) {
            best = at;
        }
    }
    if (best == links_.end()) return std::nullopt;
    best->second.phase = Phase::fetching;
    fetching_.insert(best->first);
    return best->first;
}

std::optional<Tick> LinkTable::next_due() const {
    std::optional<Tick> next;
    for (const auto& [url, link] : links_) {
        if (may_start(link)) next = std::min(next.value_or(link.due), link.due);
    }
    return next;
}

void LinkTable::succeeded(const std::string& url, std::vector<Offered> alerts) {
    fetching_.erase(url);
    Link& link = links_.at(url);
    link.phase = std::exchange(link.changed_meanwhile, false) ? Phase::waiting : Phase::read;
    link.failures = 0;
    link.error.clear();
    link.alerts = std::move(alerts);
}

void LinkTable::failed(const std::string& url, std::string reason, bool passing, Tick now,
                       std::uint32_t random) {
    fetching_.erase(url);
    Link& link = links_.at(url);
    link.phase = Phase::waiting;
    link.changed_meanwhile = false;
    link.error = std::move(reason);
    link.passing_fault = passing;
    link.due = now + backoff(++link.failures, kFirstRetry, kLongestRetry, random);
}

void LinkTable::hold_server_of(const std::string& url, Tick until) {
    const std::string server = url.substr(0, url.find('/', url.find("//") + 2)) + "/";
    for (auto& [other, link] : links_) {
        if (other.starts_with(server)) link.due = std::max(link.due, until);
        if (other == url) link.failures = std::max(link.failures, kPatience);
    }
}

bool LinkTable::settled(Tick now) const {
    return std::all_of(links_.begin(), links_.end(), [&](const auto& entry) {
        const Link& link = entry.second;
        return !link.listed || !link.alerts.empty() ||
               (link.failures >= kPatience && !link.passing_fault) ||
               now - link.first_listed >= kLongestDelay;
    });
}

void LinkTable::add_to(Listing& listing) const {
    for (const auto& [url, link] : links_) {
        if (!link.listed) continue;
        if (link.phase != Phase::read) listing.unread_links.insert(link_name(url));
        for (const Offered& alert : link.alerts) listing.ids.insert(alert.id);
    }
}

std::string LinkTable::trouble() const {
    std::size_t count = 0;
    std::string example;
    for (const auto& [url, link] : links_) {
        if (link.failures >= kPatience && count++ == 0) example = link.error;
    }
    return count == 0 ? "" : cat(counted(count, "linked alert"), " cannot be read: ", example);
}

std::string link_name(const std::string& url) {
    return to_hex(sha256(url)).substr(0, 32);
}

}  // namespace eas
