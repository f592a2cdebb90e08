// Whom to ask for what next, so that no access point can starve another. Pure.
#pragma once

#include <functional>
#include <map>
#include <optional>

#include "anqp/station/radio.h"

namespace eas {

struct Turn {
    Sighting bss;
    Aih aih;
    std::size_t position = 0;  // In the beacon.
    bool first_try = true;
};

// A failure counts against the pair of access point and AIH, never against the AIH.
class Schedule {
public:
    static constexpr std::size_t kMaxRemembered = 2 * kMaxSightings;

    // Begins a round, in which each pair gets one turn at most.
    void heard(std::vector<Sighting> sightings, Tick now);

    std::optional<Turn> next(const std::function<bool(const Aih&)>& wanted) const;
    void took(const Turn& turn, bool answered, Tick start, Tick end);

private:
    struct Tries {
        int count = 0;
        std::int64_t next_round = 0;
    };
    struct Source {
        Sighting bss;
        std::int64_t round = 0;  // In which it was last heard.
        // Its place in the queue.
        Tick due;
        std::int64_t ticket = 0;
        int silent_turns = 0;
        std::map<Aih, Tries> tries;
    };

    std::optional<Turn> offer_of(const Source& source,
                                 const std::function<bool(const Aih&)>& wanted) const;

    std::map<std::string, Source> sources_;
    std::int64_t round_ = 0;
    std::int64_t tickets_ = 0;
};

}  // namespace eas
