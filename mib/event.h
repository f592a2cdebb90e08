// Something that happened to an alert, and why.
#pragma once

#include <optional>
#include <string>

#include "anqp/aih.h"
#include "eas-agent/alert/alert.h"

namespace eas {

struct Event {
    enum class Kind {
        accepted,  // Stored, active or pending.
        raised,    // Became active later.
        ended,
        skipped,  // Readable and authentic, but not for this venue at this time.
        refused,
    };

    Kind kind = Kind::refused;
    Time time;
    std::string source;
    std::optional<Aih> aih;
    AlertName name;
    std::string reason;
};

inline constexpr Names<Event::Kind, 5> kEventKindNames{
    {"accepted", "raised", "ended", "skipped", "refused"}};

}  // namespace eas
