#include "mib/store.h"

#include <algorithm>

#include "eas-agent/base/gzip.h"
#include "eas-agent/base/text.h"

namespace eas {
namespace {

using Fate = Outcome::Fate;

constexpr std::size_t kMaxAuthorities = 64;

std::string_view in_words(Cause cause) {
    constexpr Names<Cause, 5> kWords{{"an update replaced it", "it was cancelled",
                                      "the operator cancelled it", "it ran its course",
                                      "its feed no longer lists it"}};
    return kWords[cause];
}

bool is_actual(const Record& record) {
    return record.alert.status == Status::actual;
}

// A test never ends a real alert.
bool may_end(const Record& newer, const Record& older) {
    const auto& theirs = older.provenance.authorities;
    const auto& ours = newer.provenance.authorities;
    return (is_actual(newer) || !is_actual(older)) &&
           std::any_of(ours.begin(), ours.end(), [&](const std::string& authority) {
               return authority == kOperator || theirs.contains(authority);
           });
}

bool same_subjects(const Alert& left, const Alert& right) {
    return std::equal(left.infos.begin(), left.infos.end(), right.infos.begin(), right.infos.end(),
                      [](const Info& a, const Info& b) {
                          return iequals(a.language, b.language) && a.event == b.event;
                      });
}

Outcome outcome_of(const Record& record, Fate fate) {
    return {fate,
            record.id,
            record.aih,
            record.alert.name,
            record.judgement.verdict,
            record.judgement.reason};
}

Outcome already_ended(const Record& record, Cause cause) {
    Outcome outcome = outcome_of(record, Fate::already_ended);
    outcome.verdict = Verdict::expired;
    outcome.reason = cat("it has ended: ", in_words(cause));
    return outcome;
}

}  // namespace

Policy AlertStore::policy_for(const Provenance& provenance) const {
    if (!provenance.drill) return options_.policy;
    Policy unfiltered;
    unfiltered.allow_tests = true;
    return unfiltered;
}

Outcome AlertStore::offer(Offer offer, Time now) {
    Document& document = offer.document;
    Record fresh;
    fresh.id = document.id;
    fresh.aih = Aih::of_message(document.served(options_.format));
    fresh.alert = std::move(document.alert);
    fresh.provenance = offer.provenance;
    fresh.screening = screen(fresh.alert, policy_for(fresh.provenance));
    fresh.judgement =
        judge(fresh.alert, fresh.screening, options_.policy, fresh.provenance.timing, now);
    const bool live = is_live(fresh.judgement.verdict);

    // Before any filter: an Update that is expired, elsewhere or itself ended still ends others.
    const std::size_t before = records_.size();
    const bool revises = apply_references(fresh, now);
    if (const auto cause = why_ended(fresh); cause && !fresh.screening.candidates.empty()) {
        if (live || records_.contains(fresh.id)) end(fresh.id, *cause, cat(in_words(*cause)), now);
        return already_ended(fresh, *cause);
    }
    if (const auto held = records_.find(fresh.id); held != records_.end()) {
        merge(held->second, std::move(offer), now);
        const bool on = is_live(held->second.judgement.verdict);
        return outcome_of(held->second, on ? Fate::known : Fate::skipped);
    }
    if (!settle_versions(fresh, now)) return already_ended(fresh, Cause::updated);
    if (!live) {
        const bool applied =
            records_.size() < before || (revises && fresh.judgement.verdict == Verdict::ends);
        return outcome_of(fresh, applied ? Fate::applied : Fate::skipped);
    }

    fresh.gzipped = Blob(gzip(document.served(options_.format)));
    fresh.original = Blob(std::move(document.original));
    const bool verbatim = options_.format == MessageFormat::verbatim;
    fresh.message = verbatim ? fresh.original : Blob(std::move(document.message));
    fresh.proof = Blob(std::move(offer.proof));
    if (!make_room(fresh, now)) {
        Outcome outcome = outcome_of(fresh, Fate::no_room);
        outcome.reason = "the store has no room for it; raise max_alerts or max_store_bytes";
        return outcome;
    }
    announce(Event::Kind::accepted, fresh, fresh.judgement.reason, now);
    changed_.insert(fresh.id);
    const Aih id = fresh.id;
    return outcome_of(records_.emplace(id, std::move(fresh)).first->second, Fate::stored);
}

void AlertStore::restore(Offer stored, Time now) {
    const Aih id = stored.document.id;
    Timing& timing = stored.provenance.timing;
    // A clock that has fallen behind says nothing of the time that passed, so none did. One that
    // has caught up with an alert from the future may have been set right meanwhile.
    const Time sent = stored.document.alert.sent;
    timing.received =
        std::min(now, sent <= now ? std::max(timing.received, sent) : timing.received);
    if (timing.listed) timing.listed = std::min(*timing.listed, now);

    const Outcome outcome = offer(std::move(stored), now);
    if (outcome.fate == Fate::stored) {
        events_.pop_back();
        changed_.erase(id);
    } else {
        events_.push_back(
            {Event::Kind::ended, now, "store", outcome.aih, outcome.name, outcome.reason});
        changed_.insert(id);
    }
}

bool AlertStore::apply_references(const Record& revision, Time now) {
    const Alert& alert = revision.alert;
    const bool cancels = alert.type == MessageType::cancel;
    if (!cancels && alert.type != MessageType::update) return false;
    const Cause cause = cancels ? Cause::cancelled : Cause::updated;
    for (const Reference& reference : alert.references) {
        // An Update must not end itself. A Cancel that reuses the alert's name means that alert.
        if (reference.name == alert.name && !cancels) continue;
        for (const std::string& authority : revision.provenance.authorities) {
            endings_.add({Subject::named(reference.name, authority, is_actual(revision)), cause});
        }
        std::vector<Aih> ended;
        for (const auto& [id, held] : records_) {
            if (held.alert.name == reference.name && may_end(revision, held)) ended.push_back(id);
        }
        for (const Aih& id : ended) {
            end(id, cause, cat(kCauseNames[cause], " by ", quote(alert.name.identifier)), now);
        }
    }
    return !alert.references.empty();
}

std::optional<Cause> AlertStore::why_ended(const Record& record) {
    const auto exact = endings_.find(Subject::message(record.id));
    const bool listed = !record.provenance.listings.empty() || records_.contains(record.id);
    if (exact && (exact != Cause::withdrawn || !listed)) return exact;
    std::set<std::string> authorities = record.provenance.authorities;
    authorities.insert(kOperator);
    for (const std::string& authority : authorities) {
        for (const bool by_actual : {true, false}) {
            if (!by_actual && is_actual(record)) continue;
            const auto cause =
                endings_.find(Subject::named(record.alert.name, authority, by_actual));
            if (cause) return cause;
        }
    }
    return std::nullopt;
}

// Some authorities revise an alert under its old name. The later one stands. Of two sent at the
// same time the last to arrive stands, unless they differ in language or event: then both do.
bool AlertStore::settle_versions(const Record& fresh, Time now) {
    if (fresh.alert.type == MessageType::ack || fresh.alert.type == MessageType::error) return true;
    std::vector<Aih> replaced;
    for (const auto& [id, held] : records_) {
        if (held.alert.name != fresh.alert.name) continue;
        if (held.alert.sent > fresh.alert.sent) {
            if (may_end(held, fresh)) return false;
        } else if (may_end(fresh, held) &&
                   (held.alert.sent < fresh.alert.sent ||
                    (is_live(fresh.judgement.verdict) && same_subjects(held.alert, fresh.alert)))) {
            replaced.push_back(id);
        }
    }
    for (const Aih& id : replaced) end(id, Cause::updated, "a newer version replaced it", now);
    return true;
}

void AlertStore::merge(Record& held, Offer offer, Time now) {
    Provenance& known = held.provenance;
    const std::size_t authorities = known.authorities.size();
    const std::size_t listings = known.listings.size();
    if (authorities < kMaxAuthorities) known.authorities.merge(offer.provenance.authorities);
    for (auto& [feed, link] : offer.provenance.listings) known.listings[feed] = std::move(link);
    bool changed = known.authorities.size() != authorities || known.listings.size() != listings;

    // A station derives the AIH from the proof, so the proof must lead to the bytes served.
    if (held.proof.empty() && !offer.proof.empty() &&
        offer.document.served(options_.format) == held.message.bytes()) {
        held.proof = Blob(std::move(offer.proof));
        known.signer = offer.provenance.signer;
        changed = true;
    }
    if (!offer.provenance.listings.empty()) changed |= relist(held, now);
    if (changed) changed_.insert(held.id);
}

// Only now and then, because an alert that lives by being listed is then written again.
bool AlertStore::relist(Record& record, Time now) {
    std::optional<Time>& listed = record.provenance.timing.listed;
    if (listed && now - *listed < options_.policy.default_lifetime / 8) return false;
    listed = now;
    const Time end = record.judgement.end;
    rejudge(record, now);
    return record.judgement.end != end;
}

bool AlertStore::make_room(const Record& fresh, Time now) {
    std::vector<const Record*> weakest_first;
    std::size_t bytes = fresh.bytes();
    for (const auto& [id, held] : records_) {
        bytes += held.bytes();
        if (!outranks(held.judgement, fresh.judgement)) weakest_first.push_back(&held);
    }
    std::sort(weakest_first.begin(), weakest_first.end(), [](const Record* a, const Record* b) {
        return outranks(b->judgement, a->judgement);
    });
    std::size_t count = 0;
    while (records_.size() - count >= options_.max_alerts || bytes > options_.max_bytes) {
        if (count == weakest_first.size()) {
            last_overflow_ = now;
            return false;
        }
        bytes -= weakest_first[count++]->bytes();
    }
    for (std::size_t i = 0; i < count; ++i) {
        if (is_live(weakest_first[i]->judgement.verdict)) last_overflow_ = now;
        remove(weakest_first[i]->id, "the store is full, and it ranked last", now);
    }
    return true;
}

bool AlertStore::cancel(const Aih& aih, Time now) {
    const Record* record = find_live(aih);
    if (record == nullptr) return false;
    end(record->id, Cause::by_operator, cat(in_words(Cause::by_operator)), now);
    return true;
}

void AlertStore::confirm(const Listing& listing, bool withdraw, Time now) {
    std::vector<Aih> withdrawn;
    for (auto& [id, record] : records_) {
        auto& listings = record.provenance.listings;
        const auto entry = listings.find(listing.feed);
        if (entry == listings.end()) continue;
        if (listing.ids.contains(id) || listing.unread_links.contains(entry->second)) {
            if (relist(record, now)) changed_.insert(id);
        } else if (withdraw) {
            listings.erase(entry);
            changed_.insert(id);
            if (listings.empty()) withdrawn.push_back(id);
        }
    }
    for (const Aih& id : withdrawn) end(id, Cause::withdrawn, cat(in_words(Cause::withdrawn)), now);
}

void AlertStore::rejudge(Record& record, Time now) {
    const Verdict before = record.judgement.verdict;
    record.judgement =
        judge(record.alert, record.screening, options_.policy, record.provenance.timing, now);
    const Verdict after = record.judgement.verdict;
    if (after == before) return;
    if (is_live(before) != is_live(after)) changed_.insert(record.id);
    if (after == Verdict::active) {
        announce(Event::Kind::raised, record, record.judgement.reason, now);
    } else if (before != Verdict::expired) {
        announce(Event::Kind::ended, record, record.judgement.reason, now);
    }
}

Time AlertStore::over_at(const Record& record) const {
    return surely_over(record.alert, record.screening, options_.policy, record.provenance.timing);
}

void AlertStore::advance(Time now) {
    std::vector<std::pair<Aih, Cause>> over;
    for (auto& [id, record] : records_) {
        if (record.judgement.next_change && *record.judgement.next_change <= now) {
            rejudge(record, now);
        }
        if (is_live(record.judgement.verdict) || over_at(record) > now) continue;
        over.emplace_back(id,
                          record.judgement.lives_by_listing ? Cause::withdrawn : Cause::expired);
    }
    for (const auto& [id, cause] : over) end(id, cause, {}, now);
}

void AlertStore::clock_stepped(Duration step, Time now) {
    if (last_overflow_) *last_overflow_ += step;
    for (auto& [id, record] : records_) {
        Timing& timing = record.provenance.timing;
        timing.received += step;
        if (timing.listed) *timing.listed += step;
        changed_.insert(id);
        rejudge(record, now);
    }
}

std::optional<Time> AlertStore::next_change() const {
    std::optional<Time> next;
    for (const auto& [id, record] : records_) {
        const Time change =
            record.judgement.next_change ? *record.judgement.next_change : over_at(record);
        next = std::min(next.value_or(change), change);
    }
    return next;
}

void AlertStore::end(Aih id, Cause cause, const std::string& reason, Time now) {
    endings_.add({Subject::message(id), cause});
    remove(id, reason, now);
}

void AlertStore::remove(Aih id, const std::string& reason, Time now) {
    const auto removed = records_.extract(id);
    if (removed.empty() || !is_live(removed.mapped().judgement.verdict)) return;
    announce(Event::Kind::ended, removed.mapped(), reason, now);
    changed_.insert(id);
}

void AlertStore::announce(Event::Kind kind, const Record& record, const std::string& reason,
                          Time now) {
    events_.push_back({kind, now, record.provenance.source, record.aih, record.alert.name, reason});
}

std::vector<const Record*> AlertStore::live() const {
    std::vector<const Record*> ranked;
    for (const auto& [id, record] : records_) {
        if (is_live(record.judgement.verdict)) ranked.push_back(&record);
    }
    std::stable_sort(ranked.begin(), ranked.end(), [](const Record* a, const Record* b) {
        return outranks(a->judgement, b->judgement);
    });
    return ranked;
}

const Record* AlertStore::find_by_id(const Aih& id) const {
    const auto found = records_.find(id);
    return found == records_.end() ? nullptr : &found->second;
}

const Record* AlertStore::find_live(const Aih& aih) const {
    for (const auto& [id, record] : records_) {
        if (record.aih == aih && is_live(record.judgement.verdict)) return &record;
    }
    return nullptr;
}

bool AlertStore::misses(const Aih& id) {
    if (records_.contains(id)) return false;
    return endings_.find(Subject::message(id)).value_or(Cause::withdrawn) == Cause::withdrawn;
}

}  // namespace eas
