// The station's rounds: scan, fetch in turn, and report.
#pragma once

#include "anqp/station/board.h"

namespace eas {

struct StationOptions {
    std::vector<std::uint32_t> frequencies;  // Empty: all.
    Trust trust;                             // Empty: proofs are not fetched.
    bool verified_only = false;
    std::size_t max_alerts = 1024;
};

// What a station needs of the world, besides a radio.
struct Surroundings {
    std::function<Time()> now;
    std::function<Tick()> tick;
    Fetcher::Web web;
    std::function<void(const Change&)> changed;
    std::function<void(const std::string&)> remark;
};

class Station {
public:
    Station(StationOptions options, Surroundings world)
        : options_(std::move(options)),
          world_(std::move(world)),
          board_(options_.verified_only, options_.max_alerts) {}

    // Starts no fetch once `budget` has passed since the scan. True if that left none waiting.
    Result<bool> round(Radio& radio, Duration budget);
    // Reports what time alone has changed.
    void report();

    const Noticeboard& board() const { return board_; }
    // How many identifiers of the last scan have no readable message.
    std::size_t unread() const;

private:
    void take(Radio& radio, const Turn& turn);
    Result<Fetched> fetch(Fetcher& fetcher, const Aih& aih) const;

    StationOptions options_;
    Surroundings world_;
    Schedule schedule_;
    Noticeboard board_;
    std::set<Aih> advertised_;
};

}  // namespace eas
