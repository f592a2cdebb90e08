#include "eas-agent/feeds/cap_feed.h"

#include "eas-agent/feeds/backoff.h"
#include "eas-agent/os/clock.h"
#include "eas-agent/os/random.h"

namespace eas {
namespace {

constexpr Duration kFirstPollRetry = 5s;
constexpr Duration kLongestPollRetry = 5min;
constexpr Duration kLeastSilence = 10s;
constexpr int kPollsMissed = 3;

// Atom writes ISO 8601, and RSS the dates of e-mail.
Time time_of_entry(const std::string& date) {
    if (const auto written = parse_time(date)) return written->time;
    return Time(std::chrono::seconds(std::max<time_t>(curl_getdate(date.c_str(), nullptr), 0)));
}

}  // namespace

CapFeed::CapFeed(HttpClient& client, Intake& intake, Mib& mib, const std::string& name,
                 const CapFeedOptions& options)
    : mib_(mib),
      options_(options),
      remote_(client, intake, name, options.remote),
      links_(remote_, options.snapshot,
             [this] {
                 const bool settled = links_.table().settled(tick_now());
                 caught_up_ |= settled;
                 if (withdrawal_due_ && settled) confirm_listing();
             }),
      timer_(client.loop(), [this] { poll(); }) {
    timer_.start(0ms);
}

// The store may have dropped it for lack of room, or the clock that found it expired was wrong.
bool CapFeed::needs_offering(const Offered& alert) {
    return (alert.wanted && mib_.misses(alert.id)) || (alert.expired && clock_stepped_);
}

void CapFeed::poll() {
    clock_stepped_ |= clock_steps_ != mib_.clock_steps();
    clock_steps_ = mib_.clock_steps();
    for (const auto& [id, alert] : current_.alerts) {
        if (!alert || needs_offering(*alert)) validators_ = {};
    }
    coming_ = {};
    fetch_ = std::make_unique<Fetch>(
        remote_.client(), remote_.access(),
        DownloadRequest{options_.url, kAcceptIndex, Zone::this_machine, validators_},
        DocumentReader::Sink{[this](Result<Document> alert) { found_alert(std::move(alert)); },
                             [this](const Link& link) { found_link(link); }},
        [this](const DownloadResult& result) { polled(result); });
}

void CapFeed::found_alert(Result<Document> document) {
    coming_.overflowed |= coming_.alerts.size() >= LinkTable::kMaxLinks;
    if (coming_.overflowed) return;
    std::optional<Offered>* offered = nullptr;
    if (document) {
        offered = &coming_.alerts[document->id];
        if (const auto before = current_.alerts.find(document->id);
            before != current_.alerts.end() && before->second && !needs_offering(*before->second)) {
            *offered = before->second;
        }
        if (*offered) return;
    }
    if (!document) ++coming_.nameless;
    const auto outcome = remote_.admit(std::move(document), options_.url.shown,
                                       options_.snapshot ? std::optional("") : std::nullopt);
    if (outcome && offered != nullptr) {
        *offered = Offered::from(*outcome);
    } else if (!outcome && coming_.refused++ == 0) {
        coming_.refusal = outcome.reason();
    }
}

void CapFeed::found_link(const Link& link) {
    const Url& here = fetch_->download().url();
    const auto base = here.resolve(link.base);
    const auto url = base ? base->resolve(link.url) : base;
    if (!url) return found_alert(fail("a link cannot be followed: ", url.reason()));
    // An index with nothing to report may say so in an entry that links to the index itself.
    if (url->text == here.text) return;
    coming_.overflowed |= coming_.links.size() >= LinkTable::kMaxLinks;
    if (coming_.overflowed) return;
    const IndexEntry entry{link.date, time_of_entry(link.date)};
    IndexEntry& known = coming_.links.try_emplace(url->text, entry).first->second;
    if (std::tie(entry.when, entry.date) > std::tie(known.when, known.date)) known = entry;
}

void CapFeed::polled(const DownloadResult& result) {
    const auto outcome = coming_.overflowed ? fail("it lists more than ", LinkTable::kMaxLinks,
                                                   " alerts; ask for a smaller area")
                                            : result.outcome;
    // What a broken body held before the break is as true as ever.
    if (result.status == 200)
        links_.list(coming_.links, static_cast<bool>(outcome), fetch_->download());
    coming_.links.clear();
    if (outcome) {
        if (result.status == 200) {
            if (coming_.nameless > current_.nameless)
                doubt_until_ = tick_now() + LinkTable::kLongestDelay;
            current_ = std::exchange(coming_, {});
            validators_ = result.validators;
        }
        links_.fetch_again_if([this](const Offered& alert) { return needs_offering(alert); });
        clock_stepped_ = false;
        failures_ = 0;
        caught_up_ |= links_.table().settled(tick_now());
        remote_.succeeded();
        if (options_.snapshot) confirm_listing();
    } else {
        // The part that was read may list alerts that the last whole body did not.
        withdrawal_due_.reset();
        if (result.status == 200) validators_ = {};
        ++failures_;
        remote_.set_down(outcome.reason());
    }
    timer_.start(delay_after(result));
    fetch_.reset();
}

// Withdrawals wait for the new links, so that an alert is not gone before its update is here.
void CapFeed::confirm_listing() {
    Listing listing{remote_.name(), {}, {}};
    for (const auto& [id, alert] : current_.alerts) listing.ids.insert(id);
    for (const auto& [id, alert] : coming_.alerts) listing.ids.insert(id);
    links_.table().add_to(listing);
    const Tick now = tick_now();
    const Tick since = withdrawal_due_.value_or(now);
    const bool in_doubt =
        !links_.table().settled(now) || (current_.nameless > 0 && now < doubt_until_);
    withdrawal_due_ = in_doubt && now - since < 2 * LinkTable::kLongestDelay ? std::optional(since)
                                                                             : std::nullopt;
    mib_.confirm(listing, !withdrawal_due_);
}

Duration CapFeed::delay_after(const DownloadResult& result) const {
    const Duration interval = options_.interval;
    if (failures_ == 0) {
        return with_jitter(std::clamp(result.max_age, interval, 2 * interval), 10, random_u32());
    }
    // A server that answered is not asked sooner than usual.
    const Duration first = result.status == 0 ? std::min(interval, kFirstPollRetry) : interval;
    return std::max(result.retry_after,
                    backoff(failures_, first, std::max(interval, kLongestPollRetry), random_u32()));
}

FeedHealth CapFeed::health() const {
    FeedHealth health = remote_.health("cap", options_.url.shown);
    health.starting |= !caught_up_;
    if (!health.warning.empty()) return health;
    if (remote_.since_success() > std::max(kPollsMissed * options_.interval, kLeastSilence)) {
        health.warning = "quiet: no answer for " + format_duration(remote_.since_success());
    } else if (current_.refused > 0) {
        health.warning =
            cat(counted(current_.refused, "listed alert"), " refused: ", current_.refusal);
    } else {
        health.warning = links_.table().trouble();
    }
    return health;
}

}  // namespace eas
