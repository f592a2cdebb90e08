#include "anqp/elements.h"

#include <algorithm>

#include "eas-agent/base/wire.h"

namespace eas {
namespace {

constexpr std::uint8_t kSsidElement = 0;
constexpr std::size_t kMaxSsidBytes = 32;
constexpr std::uint8_t kProtocolVendorSpecific = 221;

void read_protocols(std::string_view body, BeaconAlerts& found) {
    for (WireReader tuples(body); !tuples.done();) {
        tuples.u8();  // Query Response Info
        const std::uint8_t protocol = tuples.u8();
        if (!tuples.ok()) return;
        if (protocol == kProtocolVendorSpecific) tuples.take(tuples.u8());
        found.serves_anqp |= protocol == kProtocolAnqp;
        found.serves_eas |= protocol == kProtocolEas;
    }
}

}  // namespace

std::string encode_alert_element(const Aih& aih) {
    return WireWriter().u8(kEmergencyAlertElement).u8(Aih::kSize).bytes(aih.octets()).take();
}

BeaconAlerts read_beacon_elements(std::string_view elements) {
    BeaconAlerts found;
    for (WireReader reader(elements); !reader.done();) {
        const std::uint8_t id = reader.u8();
        const std::string_view body = reader.take(reader.u8());
        if (id == kSsidElement && found.ssid.empty()) found.ssid = body.substr(0, kMaxSsidBytes);
        if (id == kAdvertisementProtocolElement) read_protocols(body, found);
        if (id != kEmergencyAlertElement) continue;
        const auto aih = Aih::from_octets(body);
        if (aih && std::count(found.alerts.begin(), found.alerts.end(), *aih) == 0) {
            found.alerts.push_back(*aih);
        }
    }
    return found;
}

}  // namespace eas
