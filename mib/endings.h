// The memory of what was ended, so that a late or replayed alert stays ended.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "anqp/aih.h"
#include "eas-agent/alert/alert.h"

namespace eas {

// Only `withdrawn` can be undone, by a snapshot feed that lists the alert again.
enum class Cause { updated, cancelled, by_operator, expired, withdrawn };
inline constexpr Names<Cause, 5> kCauseNames{
    {"updated", "cancelled", "operator", "expired", "withdrawn"}};

std::string_view in_words(Cause cause);

// A digest that stands for what was ended. It is stored, so its make-up is frozen.
struct Subject {
    std::array<char, 16> digest{};

    // One exact message, whoever delivers it.
    static Subject message(const Aih& id);
    // Any alert of that name which the authority delivers. Ended by an Actual message, or not.
    static Subject named(const AlertName& name, std::string_view authority, bool by_actual);

    bool operator<(const Subject& other) const { return digest < other.digest; }
};

struct Ending {
    Subject subject;
    Cause cause = Cause::cancelled;
    // An alert sent later is a new one that reuses the name.
    Time sent_until;
};

// Kept in numbered pages, so that a new ending rewrites one small file. The oldest page gives way.
class Endings {
public:
    static constexpr std::size_t kPerPage = 64;
    static constexpr std::size_t kMaxPages = 128;
    using Page = std::vector<Ending>;

    void add(const Ending& ending);
    // An old ending that is still asked for moves to the newest page.
    std::optional<Cause> find(const Subject& subject, Time sent = {});

    // In rising order of number.
    void restore(std::int64_t number, const Page& page);
    // Nothing for a page that has given way.
    const Page* page(std::int64_t number) const;
    std::set<std::int64_t> take_changed_pages() { return std::exchange(changed_, {}); }

private:
    struct Entry {
        std::int64_t page = 0;
        Cause cause = Cause::cancelled;
        Time sent_until;
    };

    void append(const Ending& ending);
    void drop_oldest_pages();

    std::map<std::int64_t, Page> pages_;
    std::map<Subject, Entry> index_;
    std::set<std::int64_t> changed_;
};

// Kept apart, so that a national feed's references to other places never push out the memory of
// an alert that was on the air here.
enum class Pool { messages, names };
inline constexpr std::array kPools{Pool::messages, Pool::names};

}  // namespace eas
