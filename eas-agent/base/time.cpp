#include "eas-agent/base/time.h"

#include <array>

#include "eas-agent/base/text.h"

namespace eas {
namespace {

namespace chrono = std::chrono;

// The digits at a fixed place, or -1.
int field(std::string_view text, std::size_t at, std::size_t width) {
    if (at + width > text.size() || !is_digits(text.substr(at, width))) return -1;
    return static_cast<int>(parse_integer(text.substr(at, width)).value_or(-1));
}

std::optional<Duration> parse_zone(std::string_view zone) {
    if (zone.empty() || iequals(zone, "Z")) return Duration::zero();
    const bool with_colon = zone.size() == 6 && zone[3] == ':';
    const int hours = field(zone, 1, 2);
    const int minutes = zone.size() == 3 ? 0 : field(zone, with_colon ? 4 : 3, 2);
    if ((zone[0] != '+' && zone[0] != '-') || (zone.size() > 5 && !with_colon) || hours < 0 ||
        hours > 14 || minutes < 0 || minutes > 59) {
        return std::nullopt;
    }
    const Duration offset = chrono::hours(hours) + chrono::minutes(minutes);
    return zone[0] == '-' ? -offset : offset;
}

std::string padded(std::int64_t number, std::size_t width) {
    const std::string digits = std::to_string(number);
    return std::string(width - std::min(width, digits.size()), '0') + digits;
}

}  // namespace

std::optional<WrittenTime> parse_time(std::string_view text) {
    text = trim(text);
    if (text.size() < 16 || text[4] != '-' || text[7] != '-' || text[13] != ':' ||
        std::string_view("Tt ").find(text[10]) == std::string_view::npos) {
        return std::nullopt;
    }
    const bool has_seconds = text.substr(16).starts_with(':');
    const int year = field(text, 0, 4);
    const int month = field(text, 5, 2);
    const int day = field(text, 8, 2);
    const int hour = field(text, 11, 2);
    const int minute = field(text, 14, 2);
    const int second = has_seconds ? field(text, 17, 2) : 0;
    if (year < 0 || month < 0 || day < 0 || hour < 0 || hour > 24 || minute < 0 || minute > 59 ||
        second < 0 || second > 60 || (hour == 24 && minute + second > 0)) {
        return std::nullopt;
    }
    const chrono::year_month_day date{chrono::year(year),
                                      chrono::month(static_cast<unsigned>(month)),
                                      chrono::day(static_cast<unsigned>(day))};
    std::string_view zone = text.substr(has_seconds ? 19 : 16);
    if (zone.starts_with('.')) {
        zone.remove_prefix(std::min(zone.find_first_not_of("0123456789", 1), zone.size()));
    }
    zone = trim(zone);
    const auto offset = parse_zone(zone);
    if (!date.ok() || !offset) return std::nullopt;
    return WrittenTime{Time(chrono::sys_days(date)) + chrono::hours(hour) +
                           chrono::minutes(minute) + chrono::seconds(second) - *offset,
                       !zone.empty()};
}

std::string format_time(Time time, std::string_view zone) {
    const auto midnight = chrono::floor<chrono::days>(time);
    const chrono::year_month_day date(midnight);
    const auto seconds = chrono::floor<chrono::seconds>(time - midnight).count();
    return cat(padded(static_cast<int>(date.year()), 4), "-",
               padded(static_cast<unsigned>(date.month()), 2), "-",
               padded(static_cast<unsigned>(date.day()), 2), "T", padded(seconds / 3600, 2), ":",
               padded(seconds / 60 % 60, 2), ":", padded(seconds % 60, 2), zone);
}

std::optional<Duration> parse_duration(std::string_view text) {
    constexpr std::size_t kMostDigits = 9;
    static constexpr std::array<std::pair<std::string_view, Duration>, 7> kUnits{
        {{"", 1s}, {"ms", 1ms}, {"s", 1s}, {"m", 1min}, {"min", 1min}, {"h", 1h}, {"d", 24h}}};
    const auto digits = std::min(text.find_first_not_of("0123456789"), text.size());
    const auto number = parse_integer(text.substr(0, digits));
    if (!number || digits > kMostDigits) return std::nullopt;
    for (const auto& [name, unit] : kUnits) {
        if (iequals(trim(text.substr(digits)), name)) return unit * *number;
    }
    return std::nullopt;
}

std::string format_duration(Duration duration) {
    if (duration > 0ms && duration < 1s) return cat(duration.count(), " ms");
    if (duration < 2min) return cat(chrono::round<chrono::seconds>(duration).count(), " s");
    if (duration < 2h) return cat(chrono::round<chrono::minutes>(duration).count(), " min");
    if (duration < 48h) return cat(duration / 1h, " h");
    return cat(duration / 24h, " d");
}

}  // namespace eas
