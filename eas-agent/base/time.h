// Points and spans of time as values. Nothing here reads a clock.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace eas {

using namespace std::chrono_literals;

using Duration = std::chrono::milliseconds;
// On the wall clock, which can be wrong and can step.
using Time = std::chrono::sys_time<Duration>;
// On the monotonic clock.
using Tick = std::chrono::time_point<std::chrono::steady_clock, Duration>;

struct WrittenTime {
    Time time;
    bool has_zone = false;  // Without a zone it is taken as UTC.
};

// ISO 8601 as in XML Schema: 2026-07-28T18:59:00-06:00.
std::optional<WrittenTime> parse_time(std::string_view text);
// In UTC, to the second. CAP wants the zone written as "-00:00".
std::string format_time(Time time, std::string_view zone = "Z");

// A number with the unit ms, s, m, h or d; seconds without one.
std::optional<Duration> parse_duration(std::string_view text);
// Rounded, for people: "90 s", "3 h".
std::string format_duration(Duration duration);

inline std::int64_t ceil_seconds(Duration duration) {
    return std::chrono::ceil<std::chrono::seconds>(duration).count();
}

}  // namespace eas
