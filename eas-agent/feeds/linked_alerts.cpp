#include "eas-agent/feeds/linked_alerts.h"

#include "eas-agent/os/clock.h"
#include "eas-agent/os/random.h"

namespace eas {
namespace {

// Some indexes list an alert for only half an hour.
constexpr Duration kMemory = 1h;
constexpr std::size_t kMaxAlertsPerLink = 1000;

// Many indexes are served over HTTPS and still write their links with http://.
Result<Url> upgraded(const Url& url, const Access& access) {
    constexpr std::string_view kPlain = "http";
    if (url.encrypted || access.allow_unencrypted || url.is_loopback() || url.port != 80)
        return url;
    std::string text = "https" + url.text.substr(kPlain.size());
    const auto path = text.find('/', text.find("//") + 2);
    if (text.compare(path - 3, 3, ":80") == 0) text.erase(path - 3, 3);
    return Url::parse(text);
}

}  // namespace

LinkedAlerts::LinkedAlerts(Remote& remote, bool snapshot, std::function<void()> progressed)
    : remote_(remote),
      snapshot_(snapshot),
      progressed_(std::move(progressed)),
      table_(snapshot ? 0ms : kMemory),
      timer_(remote.client().loop(), [this] { pump(); }) {}

void LinkedAlerts::list(const Index& index, bool whole, const Download& from) {
    zone_ = from.zone();
    origin_ = from.peer().address;
    for (const std::string& error : table_.list(index, whole, tick_now()))
        remote_.give_up("a linked alert was never read: " + error);
    std::erase_if(attempts_, [this](const auto& entry) { return !table_.contains(entry.first); });
    timer_.start(0ms);
}

void LinkedAlerts::fetch_again_if(const std::function<bool(const Offered&)>& needed) {
    table_.fetch_again_if(needed, tick_now());
    timer_.start(0ms);
}

void LinkedAlerts::pump() {
    const Tick now = tick_now();
    while (const auto link = table_.take_due(now)) start(*link);
    if (const auto due = table_.next_due()) timer_.start(*due - now);
}

void LinkedAlerts::start(const std::string& link) {
    const auto written = Url::parse(link);
    const auto url = written ? upgraded(*written, remote_.access()) : written;
    if (!url) return table_.failed(link, url.reason(), false, tick_now(), random_u32());

    Attempt& attempt = attempts_[link];
    attempt.shown = url->shown;
    attempt.upgraded = url->encrypted != written->encrypted;
    const auto found = [this, &attempt, link](Result<Document> document) {
        if (attempt.alerts.size() >= kMaxAlertsPerLink) {
            attempt.refusal = cat("it holds more than ", kMaxAlertsPerLink, " alerts");
            return;
        }
        const auto outcome =
            remote_.admit(std::move(document), attempt.shown,
                          snapshot_ ? std::optional(link_name(link)) : std::nullopt);
        if (outcome) {
            attempt.alerts.push_back(Offered::from(*outcome));
        } else {
            attempt.refusal = outcome.reason();
        }
    };
    attempt.fetch = std::make_unique<Fetch>(
        remote_.client(), remote_.access(),
        DownloadRequest{.url = *url, .accept = kAcceptAlert, .limit = zone_, .origin = origin_},
        DocumentReader::Sink{found, [](const Link&) {}},
        [this, link](const DownloadResult& result) { finished(link, result); });
}

void LinkedAlerts::finished(const std::string& link, const DownloadResult& result) {
    Attempt attempt = std::move(attempts_.extract(link).mapped());
    std::string error = result.outcome ? attempt.refusal : result.outcome.reason();
    if (error.empty() && attempt.alerts.empty()) error = "it holds no alert";
    if (error.empty()) {
        table_.succeeded(link, std::move(attempt.alerts));
    } else {
        if (attempt.upgraded && result.status == 0) {
            error += "; the link says http://, which needs allow_unencrypted = true";
        }
        error = cat(attempt.shown, ": ", error);
        remote_.failed(error);
        const bool passing = (result.status == 0 && !result.forbidden) || result.status == 429 ||
                             result.status >= 500;
        table_.failed(link, std::move(error), passing, tick_now(), random_u32());
        if (result.retry_after > 0ms) table_.hold_server_of(link, tick_now() + result.retry_after);
    }
    timer_.start(0ms);
    progressed_();
}

}  // namespace eas
