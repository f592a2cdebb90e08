#include "anqp/station/radio.h"

#include "eas-agent/base/encoding.h"
#include "eas-agent/base/text.h"

namespace eas {

std::string Sighting::key() const {
    return cat(bssid, " ", frequency_mhz, " ", beacon.ssid);
}

std::string mac_text(std::string_view octets) {
    std::vector<std::string> pairs;
    for (std::size_t i = 0; i < octets.size(); ++i) pairs.push_back(to_hex(octets.substr(i, 1)));
    return join(pairs, ":");
}

std::string mac_octets(std::string_view text) {
    constexpr std::size_t kMacBytes = 6;
    const std::string octets = from_hex(join(split(text, ':'), "")).value_or("");
    return octets.size() == kMacBytes ? octets : "";
}

}  // namespace eas
