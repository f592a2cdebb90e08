// The alerts that a station holds, which of them it shows, and what has changed. Pure.
#pragma once

#include <map>
#include <memory>
#include <set>

#include "anqp/station/fetch.h"
#include "anqp/station/schedule.h"
#include "eas-agent/alert/judge.h"

namespace eas {

// An alert as it is to be shown.
struct Notice {
    Aih aih;
    std::shared_ptr<const Alert> alert;
    Judgement judgement;
    bool verified = false;
    std::string signer;  // If it is verified.
    std::string doubt;   // If it is not.
    std::string via;
    std::string bssid;  // Where it came from.
    std::string ssid;
};

struct Change {
    enum class Kind { appeared, updated, verified, ended };

    Kind kind = Kind::appeared;
    Notice notice;
    std::vector<Aih> replaces;  // Of an update. These get no end of their own.
    std::string cause;          // Of an end.
};
inline constexpr Names<Change::Kind, 4> kChangeNames{{"new", "updated", "verified", "ended"}};

class Noticeboard {
public:
    static constexpr std::size_t kMaxBytes = std::size_t{32} << 20U;
    // An access point that loses power has not withdrawn its alerts.
    static constexpr Duration kOutOfRangeAfter = 10min;

    Noticeboard(bool verified_only, std::size_t max_alerts)
        : verified_only_(verified_only), max_alerts_(max_alerts) {}

    bool holds(const Aih& aih) const { return held_.contains(aih); }
    bool has_read(const Aih& aih) const { return holds(aih) && held_.at(aih).notice.alert; }
    bool lacks_proof(const Aih& aih) const;

    void heard(const std::vector<Sighting>& sightings, Tick tick);
    // A proof takes the place of an unverified copy.
    void add(const Turn& turn, Fetched fetched, Tick tick);

    // Since the last call.
    std::vector<Change> changes(Time now, Tick tick);
    // As of the last changes(): verified first, then gravest first.
    std::vector<Notice> shown() const;
    // A line for each alert that was advertised and held, but not shown.
    std::vector<std::string> hidden() const;

private:
    struct Held {
        Notice notice;  // Without an alert if the message is unreadable.
        std::vector<Signer> signers;
        std::size_t weight = 0;
        std::size_t position = 0;
        Tick fetched;
        Tick advertised;
        std::optional<Time> judged;
        std::set<std::string> carriers;  // Those that had it when they were last heard.
        int scans_without = 0;
        bool listed = false;
        bool superseded = false;
        std::string why_hidden;  // Empty: it is to be shown.
        bool shown = false;
        bool shown_verified = false;
        std::set<std::size_t> shown_blocks;  // Those that have been reported as in force.
    };

    static bool supersedes(const Held& newer, const Held& older);
    void assess(Held& held, Time now, Tick tick) const;
    Change announce(Held& held);
    void make_room(std::vector<Change>& changes);

    bool verified_only_;
    std::size_t max_alerts_;
    std::map<Aih, Held> held_;
};

}  // namespace eas
