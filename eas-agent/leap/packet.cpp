#include "eas-agent/leap/packet.h"

#include <algorithm>
#include <cmath>

#include "eas-agent/base/text.h"
#include "eas-agent/base/wire.h"

namespace eas {

Result<LeapFragment> decode_leap(std::string_view datagram, bool scrap) {
    WireReader reader(datagram);
    LeapFragment fragment;
    fragment.alert_id = reader.be16();
    fragment.count = reader.u8();
    fragment.number = reader.u8();
    if (scrap) std::swap(fragment.count, fragment.number);
    fragment.body = reader.rest();
    if (!reader.ok()) return fail("a LEAP datagram is shorter than its header");
    if (fragment.number >= fragment.count) {
        return fail("a LEAP datagram is fragment ", fragment.number, " of ", fragment.count);
    }
    if (fragment.body.size() > kMaxFragmentBytes) {
        return fail("a LEAP fragment is over the limit of ", kMaxFragmentBytes, " bytes");
    }
    return fragment;
}

Result<std::vector<std::string>> encode_leap(std::uint16_t alert_id, std::string_view alert,
                                             std::size_t fragment_bytes) {
    const std::size_t count = (alert.size() + fragment_bytes - 1) / fragment_bytes;
    if (count == 0) return fail("the alert is empty");
    if (count > kMaxLeapFragments) {
        return fail("the alert has ", alert.size(), " bytes, and LEAP carries at most ",
                    kMaxLeapFragments * fragment_bytes, " in fragments of ", fragment_bytes);
    }
    std::vector<std::string> datagrams;
    for (std::size_t number = 0; number < count; ++number) {
        WireWriter datagram;
        datagram.be16(alert_id).u8(count).u8(number);
        datagrams.push_back(
            datagram.bytes(alert.substr(number * fragment_bytes, fragment_bytes)).take());
    }
    return datagrams;
}

std::size_t fragment_size_for(std::size_t alert_bytes, std::size_t preferred) {
    const std::size_t needed = (alert_bytes + kMaxLeapFragments - 1) / kMaxLeapFragments;
    return std::max(preferred, std::min(needed, kSafeFragmentBytes));
}

double leap_passes(double loss, double reliability, std::size_t fragments) {
    if (loss <= 0) return 1;
    const double fragment_missed =
        -std::expm1(std::log(reliability) / static_cast<double>(fragments));
    // The margin keeps a result that is whole in theory from being rounded up.
    return std::max(1.0, std::ceil(std::log(fragment_missed) / std::log(loss) - 1e-9));
}

}  // namespace eas
