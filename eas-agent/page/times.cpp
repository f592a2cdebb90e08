#include "eas-agent/page/times.h"

namespace eas {
namespace {

constexpr std::size_t kZoneAt = 19;  // In 2026-07-28T18:59:00-06:00.

// An Alert keeps instants only, so the zone is read off the message.
Duration authors_zone(const Record& record) {
    constexpr std::string_view kTagEnd = "sent>";
    constexpr std::size_t kSearchedBytes = 16384;
    const std::string_view head = record.message.bytes().substr(0, kSearchedBytes);
    const auto at = head.find(kTagEnd);
    if (at == std::string_view::npos) return 0ms;
    const std::string_view written = trim(cut(head.substr(at + kTagEnd.size()), '<').first);
    const auto instant = parse_time(written);
    const auto local = parse_time(written.substr(0, kZoneAt));
    return instant && local && instant->time == record.alert.sent ? local->time - instant->time
                                                                  : 0ms;
}

std::string zone_name(Duration zone) {
    if (zone == 0ms) return "UTC";
    const auto minutes = std::chrono::abs(zone) / 1min;
    return cat("UTC", zone < 0ms ? "−" : "+", minutes / 60,
               minutes % 60 == 0 ? "" : cat(minutes % 60 < 10 ? ":0" : ":", minutes % 60));
}

}  // namespace

std::string time_markup(Time time, const Board& board, const Record* record) {
    Duration zone = board.zone(time);
    if (zone == 0ms && record != nullptr) zone = authors_zone(*record);
    const std::string local = format_time(time + zone);
    const auto [date, clock] = cut(local, 'T');
    return cat("<time dir=\"ltr\" datetime=\"", format_time(time), "\">", date, " ",
               clock.substr(0, 5), " ", zone_name(zone), "</time>");
}

}  // namespace eas
