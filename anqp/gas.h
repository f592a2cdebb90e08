// GAS action frames as a station sends and receives them, from the Category octet on.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "eas-agent/base/result.h"

namespace eas {

inline constexpr std::size_t kGasMaxFragments = 128;
// At hostapd's default gas_frag_limit.
inline constexpr std::size_t kGasMaxResponseBytes = kGasMaxFragments * 1400;

// Status codes.
inline constexpr std::uint16_t kGasProtocolNotSupported = 59;
inline constexpr std::uint16_t kGasResponseNotReceived = 61;
inline constexpr std::uint16_t kGasResponseOutstanding = 95;

enum class GasCategory : std::uint8_t { open = 4, protected_dual = 9 };

struct GasDialog {
    GasCategory category = GasCategory::open;
    std::uint8_t token = 0;
};

std::string encode_gas_initial_request(GasDialog dialog, std::uint8_t protocol,
                                       std::string_view query);
std::string encode_gas_comeback_request(GasDialog dialog);

struct GasResponse {
    GasDialog dialog;
    bool comeback = false;  // A Comeback Response, as opposed to the Initial Response.
    std::uint16_t status = 0;
    std::uint16_t comeback_delay_tu = 0;
    std::uint8_t fragment = 0;
    bool more_fragments = false;
    std::uint8_t protocol = 0;
    std::string_view payload;  // Points into the frame.
};

Result<GasResponse> decode_gas_response(std::string_view frame);

}  // namespace eas
