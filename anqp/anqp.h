// The ANQP query for the Emergency Alert URI, and its response.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "anqp/aih.h"
#include "eas-agent/base/result.h"

namespace eas {

// ANQP Info IDs.
inline constexpr std::uint16_t kAnqpCapabilityList = 257;
inline constexpr std::uint16_t kAnqpEmergencyAlertUri = 269;

std::string encode_anqp_query(const std::vector<std::uint16_t>& info_ids);

struct AnqpResponse {
    std::vector<std::uint16_t> capabilities;
    std::string alert_uri;
};

Result<AnqpResponse> decode_anqp_response(std::string_view payload);

// Where an associated station finds the message.
std::string message_url(std::string_view alert_uri, const Aih& aih);

}  // namespace eas
