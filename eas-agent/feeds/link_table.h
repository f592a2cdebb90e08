// Which of an index's links to fetch, and when. Pure.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "anqp/aih.h"
#include "eas-agent/base/time.h"
#include "mib/store.h"

namespace eas {

// What became of an alert that a feed has offered, so that it need not be offered again.
struct Offered {
    Aih id;
    bool wanted = false;   // The store took it, or would have.
    bool expired = false;  // By a clock that may yet be corrected.

    static Offered from(const Outcome& outcome) {
        return {outcome.id, is_live(outcome.verdict),
                outcome.fate == Outcome::Fate::skipped && outcome.verdict == Verdict::expired};
    }
};

struct IndexEntry {
    std::string date;  // As written; of several entries with one link, the latest.
    Time when;         // The same, if readable.
};
using Index = std::map<std::string, IndexEntry>;

// What the store keeps of a link: short, and without the password that a URL may hold.
std::string link_name(const std::string& url);

class LinkTable {
public:
    static constexpr std::size_t kMaxLinks = kMaxAlertsPerFeed;
    static constexpr std::size_t kMaxFetching = 4;
    // After this many failures a link is a warning.
    static constexpr unsigned kPatience = 3;
    // For so long a new link whose server is in trouble delays withdrawals.
    static constexpr Duration kLongestDelay = 5min;

    // A link that leaves the index is remembered, and retried, for `memory`.
    explicit LinkTable(Duration memory) : memory_(memory) {}

    // An index that is not whole only adds. Gives the errors of the links that are given up unread.
    std::vector<std::string> list(const Index& index, bool whole, Tick now);
    void fetch_again_if(const std::function<bool(const Offered&)>& needed, Tick now);

    // New links before retries, and the latest first: a Cancel should come before its alert.
    std::optional<std::string> take_due(Tick now);
    std::optional<Tick> next_due() const;
    void succeeded(const std::string& url, std::vector<Offered> alerts);
    // `passing`: the fault is the server's or the network's, and not the link's.
    void failed(const std::string& url, std::string reason, bool passing, Tick now,
                std::uint32_t random);
    // For Retry-After: no link of the same server that is waiting now starts earlier.
    void hold_server_of(const std::string& url, Tick until);

    bool contains(const std::string& url) const { return links_.contains(url); }
    // Every listed link has been read, or has had its tries.
    bool settled(Tick now) const;
    void add_to(Listing& listing) const;
    // Of the links that keep failing; empty if none does.
    std::string trouble() const;

private:
    enum class Phase { waiting, fetching, read };
    struct Link {
        IndexEntry entry;
        Phase phase = Phase::waiting;
        Tick due;
        Tick first_listed;
        Tick last_listed;
        bool passing_fault = false;
        bool listed = true;
        bool changed_meanwhile = false;
        unsigned failures = 0;
        unsigned refetches = 0;
        std::string error;
        std::vector<Offered> alerts;
    };

    bool may_start(const Link& link) const;

    Duration memory_;
    std::map<std::string, Link> links_;
    std::set<std::string> fetching_;
};

}  // namespace eas
