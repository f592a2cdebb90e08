#include "mib/endings.h"

#include "eas-agent/base/digest.h"
#include "eas-agent/base/text.h"

namespace eas {
namespace {

Subject subject_of(std::initializer_list<std::string_view> fields) {
    Subject subject;
    sha256(join(fields, std::string_view("\0", 1)))
        .copy(subject.digest.data(), subject.digest.size());
    return subject;
}

}  // namespace

Subject Subject::message(const Aih& id) {
    return subject_of({"message", id.hex()});
}

Subject Subject::named(const AlertName& name, std::string_view authority, bool by_actual) {
    return subject_of({by_actual ? "actual" : "other", authority, name.sender, name.identifier});
}

void Endings::add(const Ending& ending) {
    const auto known = find(ending.subject, ending.sent_until);
    if (!known || (known == Cause::withdrawn && ending.cause != Cause::withdrawn)) append(ending);
}

std::optional<Cause> Endings::find(const Subject& subject, Time sent) {
    const auto found = index_.find(subject);
    if (found == index_.end() || sent > found->second.sent_until) return std::nullopt;
    const Entry entry = found->second;
    if (pages_.rbegin()->first - entry.page > static_cast<std::int64_t>(kMaxPages / 2)) {
        append({subject, entry.cause, entry.sent_until});
    }
    return entry.cause;
}

void Endings::append(const Ending& ending) {
    std::int64_t number = pages_.empty() ? 0 : pages_.rbegin()->first;
    if (pages_[number].size() >= kPerPage) ++number;
    pages_[number].push_back(ending);
    index_[ending.subject] = {number, ending.cause, ending.sent_until};
    changed_.insert(number);
    drop_oldest_pages();
}

void Endings::restore(std::int64_t number, const Page& page) {
    pages_[number] = page;
    for (const Ending& ending : page)
        index_[ending.subject] = {number, ending.cause, ending.sent_until};
    drop_oldest_pages();
}

void Endings::drop_oldest_pages() {
    while (pages_.size() > kMaxPages) {
        const auto oldest = pages_.extract(pages_.begin());
        for (const Ending& ending : oldest.mapped()) {
            const auto found = index_.find(ending.subject);
            if (found != index_.end() && found->second.page == oldest.key()) index_.erase(found);
        }
        changed_.insert(oldest.key());
    }
}

const Endings::Page* Endings::page(std::int64_t number) const {
    const auto found = pages_.find(number);
    return found == pages_.end() ? nullptr : &found->second;
}

std::string_view in_words(Cause cause) {
    constexpr Names<Cause, 5> kWords{{"an update replaced it", "it was cancelled",
                                      "the operator cancelled it", "it ran its course",
                                      "its feed no longer lists it"}};
    return kWords[cause];
}

}  // namespace eas
