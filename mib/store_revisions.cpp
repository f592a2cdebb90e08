// The part of AlertStore that decides who ends what.
#include <algorithm>

#include "eas-agent/base/text.h"
#include "mib/store.h"

namespace eas {
namespace {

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

// Of two alerts with one name. Short of a later revision, only one that takes the other's place on
// the air may end it: the name may have been reused for another language, event or area.
bool outdates(const Record& newer, const Record& older) {
    if (!may_end(newer, older)) return false;
    return (is_revision(newer.alert) && newer.alert.sent > older.alert.sent) ||
           (is_live(newer.judgement.verdict) && same_subjects(newer.alert, older.alert));
}

}  // namespace

// False if there was nothing to apply, or some alert was not this authority's to end.
bool AlertStore::apply_references(const Record& revision, Time now) {
    const Alert& alert = revision.alert;
    if (!is_revision(alert)) return false;
    bool applied = !alert.references.empty();
    for (const Reference& reference : alert.references) {
        applied &= end_named(revision, reference.name, ends_until(alert, reference), now);
    }
    return applied;
}

bool AlertStore::end_named(const Record& revision, const AlertName& name, Time sent_until,
                           Time now) {
    const Cause cause =
        revision.alert.type == MessageType::cancel ? Cause::cancelled : Cause::updated;
    for (const std::string& authority : revision.provenance.authorities) {
        ended_names_.add({Subject::named(name, authority, is_actual(revision)), cause, sent_until});
    }
    const std::string by = quote(revision.alert.name.identifier);
    bool allowed = true;
    std::vector<Aih> ended;
    for (auto& [id, held] : records_) {
        if (held.alert.name != name || held.alert.sent > sent_until) continue;
        if (may_end(revision, held)) {
            ended.push_back(id);
            continue;
        }
        allowed = false;
        held.dispute = cat(by,
                           " may not end it, being a test or from an authority that did not "
                           "deliver it; `easctl cancel` can");
        events_.push_back(
            {Event::Kind::refused, now, revision.provenance.source, held.aih, name, held.dispute});
    }
    for (const Aih& id : ended) end(id, cause, cat(kCauseNames[cause], " by ", by), now);
    return allowed;
}

std::optional<Cause> AlertStore::why_ended(const Record& record) {
    const auto exact = ended_messages_.find(Subject::message(record.id));
    const bool listed = !record.provenance.listings.empty() || records_.contains(record.id);
    if (exact && (exact != Cause::withdrawn || !listed)) return exact;
    std::set<std::string> authorities = record.provenance.authorities;
    authorities.insert(kOperator);
    for (const std::string& authority : authorities) {
        for (const bool by_actual : {true, false}) {
            if (!by_actual && is_actual(record)) continue;
            const auto cause = ended_names_.find(
                Subject::named(record.alert.name, authority, by_actual), record.alert.sent);
            if (cause) return cause;
        }
    }
    return std::nullopt;
}

// Some authorities revise an alert under its old name. False if a held version outdates this one.
bool AlertStore::settle_versions(const Record& fresh, Time now) {
    std::vector<Aih> replaced;
    for (const auto& [id, held] : records_) {
        if (held.alert.name != fresh.alert.name) continue;
        if (held.alert.sent > fresh.alert.sent) {
            if (outdates(held, fresh)) return false;
        } else if (outdates(fresh, held)) {
            replaced.push_back(id);
        }
    }
    for (const Aih& id : replaced) end(id, Cause::updated, "a newer version replaced it", now);
    return true;
}

}  // namespace eas
