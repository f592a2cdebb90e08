// What a Beacon or Probe Response says about emergency alerts.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "anqp/aih.h"

namespace eas {

inline constexpr std::uint8_t kAdvertisementProtocolElement = 108;
inline constexpr std::uint8_t kEmergencyAlertElement = 112;

// Advertisement Protocol IDs.
inline constexpr std::uint8_t kProtocolAnqp = 0;
inline constexpr std::uint8_t kProtocolEas = 3;

std::string encode_alert_element(const Aih& aih);

struct BeaconAlerts {
    std::vector<Aih> alerts;  // In the order of the frame, each once.
    bool serves_anqp = false;
    bool serves_eas = false;
    std::string ssid;
};

// Keeps what stands before a damaged element.
BeaconAlerts read_beacon_elements(std::string_view elements);

}  // namespace eas
