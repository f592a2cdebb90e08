// LEAP datagrams (draft-barnes-atoca-delivery-01), and how often to repeat them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "eas-agent/base/result.h"
#include "eas-agent/base/time.h"

namespace eas {

// Our default; IANA has assigned none.
inline constexpr std::uint16_t kLeapPort = 4911;
// Where an agent hears its hub.
inline constexpr std::uint16_t kAgentLeapPort = 4912;
inline constexpr unsigned kMaxLeapPasses = 200;
// The draft says 256, which its one-octet count cannot hold.
inline constexpr std::size_t kMaxLeapFragments = 255;
inline constexpr std::size_t kRecommendedFragmentBytes = 512;
// What the smallest IPv6 link carries whole.
inline constexpr std::size_t kSafeFragmentBytes = 1228;
inline constexpr std::size_t kMaxFragmentBytes = 8192;
inline constexpr Duration kDefaultT1 = 5000ms;

struct LeapFragment {
    std::uint16_t alert_id = 0;
    std::uint8_t count = 0;
    std::uint8_t number = 0;
    std::string_view body;
};

// SCRAP, LEAP's forerunner, has the fragment's number before the count.
Result<LeapFragment> decode_leap(std::string_view datagram, bool scrap = false);
// The preferred size, or as much more as the alert needs and every link carries.
std::size_t fragment_size_for(std::size_t alert_bytes, std::size_t preferred);
Result<std::vector<std::string>> encode_leap(std::uint16_t alert_id, std::string_view alert,
                                             std::size_t fragment_bytes);

// Section 5: the passes after which all fragments have arrived with probability `reliability`.
// Needs 0 <= loss < 1 and 0 < reliability < 1.
double leap_passes(double loss, double reliability, std::size_t fragments);

}  // namespace eas
