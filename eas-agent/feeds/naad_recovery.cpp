#include "eas-agent/feeds/naad_recovery.h"

#include <algorithm>

#include "eas-agent/feeds/naad_framing.h"

namespace eas {
namespace {

constexpr std::size_t kRemembered = 512;
constexpr std::size_t kMaxMissed = 100;
// With two hosts' heartbeats, half an hour.
constexpr unsigned kMaxRounds = 60;

}  // namespace

bool NaadRecovery::is_new(const Document& document) const {
    return std::none_of(seen_.begin(), seen_.end(),
                        [&](const auto& seen) { return seen.second == document.id; });
}

bool NaadRecovery::has(const AlertName& name) const {
    return std::any_of(seen_.begin(), seen_.end(),
                       [&](const auto& seen) { return seen.first == name; });
}

void NaadRecovery::remember(const AlertName& name, const Aih& id) {
    seen_.emplace_back(name, id);
    if (seen_.size() > kRemembered) seen_.pop_front();
}

void NaadRecovery::admit(Result<Document> document, const std::string& from) {
    const auto outcome = remote_.admit(std::move(document), from);
    if (!outcome || outcome->fate == Outcome::Fate::no_room) return;
    remember(outcome->name, outcome->id);
    std::erase_if(missed_, [&](const Missed& one) { return one.reference.name == outcome->name; });
}

void NaadRecovery::heartbeat(const Alert& heartbeat) {
    if (archives_.empty()) return;
    for (const Reference& reference : heartbeat.references) {
        const bool known = std::any_of(missed_.begin(), missed_.end(), [&](const Missed& one) {
            return one.reference.name == reference.name;
        });
        if (!known && !has(reference.name) && missed_.size() < kMaxMissed) {
            missed_.push_back({reference, {}, 0, "the heartbeat gives no readable time"});
        }
    }
    if (fetch_) return;
    std::erase_if(missed_, [this](const Missed& missed) {
        if (missed.rounds < kMaxRounds) return false;
        remote_.give_up(cat("the missed alert ", quote(missed.reference.name.identifier),
                            " could not be recovered: ", missed.error));
        remember(missed.reference.name, {});
        return true;
    });
    for (Missed& missed : missed_) {
        ++missed.rounds;
        for (const Url& archive : archives_) {
            for (const std::string& path : naad_archive_paths(missed.reference)) {
                if (auto url = archive.resolve(path)) missed.untried.push_back(*std::move(url));
            }
        }
    }
    fetch_next();
}

// The latest first, so that a Cancel comes before its alert.
void NaadRecovery::fetch_next() {
    const auto missed = std::find_if(missed_.rbegin(), missed_.rend(),
                                     [](const Missed& one) { return !one.untried.empty(); });
    if (missed == missed_.rend()) return fetch_.reset();
    const Url url = missed->untried.front();
    missed->untried.erase(missed->untried.begin());
    fetch_ = std::make_unique<Fetch>(
        remote_.client(), remote_.access(), DownloadRequest{url, kAcceptAlert},
        DocumentReader::Sink{
            [this, url](Result<Document> found) { admit(std::move(found), url.shown); },
            [](const Link&) {}},
        [this, url, name = missed->reference.name](const DownloadResult& result) {
            for (Missed& one : missed_) {
                if (one.reference.name != name) continue;
                one.error =
                    cat(url.shown, ": ",
                        result.outcome ? "it gave no acceptable copy" : result.outcome.reason());
            }
            fetch_next();
        });
}

std::string NaadRecovery::trouble() const {
    for (const Missed& missed : missed_) {
        const bool tried_in_vain = missed.rounds > 1 || (missed.rounds == 1 && !fetch_);
        if (!tried_in_vain) continue;
        return cat("the missed alert ", quote(missed.reference.name.identifier),
                   " is not yet recovered: ", missed.error);
    }
    return {};
}

}  // namespace eas
