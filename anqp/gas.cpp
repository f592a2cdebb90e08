#include "anqp/gas.h"

#include "anqp/elements.h"
#include "eas-agent/base/text.h"
#include "eas-agent/base/wire.h"

namespace eas {
namespace {

// Public Action field values.
constexpr std::uint8_t kInitialRequest = 10;
constexpr std::uint8_t kInitialResponse = 11;
constexpr std::uint8_t kComebackRequest = 12;
constexpr std::uint8_t kComebackResponse = 13;

constexpr std::uint8_t kMoreFragmentsBit = 0x80;

WireWriter gas_header(GasDialog dialog, std::uint8_t action) {
    WireWriter frame;
    frame.u8(static_cast<std::uint8_t>(dialog.category)).u8(action).u8(dialog.token);
    return frame;
}

}  // namespace

std::string encode_gas_initial_request(GasDialog dialog, std::uint8_t protocol,
                                       std::string_view query) {
    WireWriter frame = gas_header(dialog, kInitialRequest);
    frame.u8(kAdvertisementProtocolElement).u8(2).u8(0).u8(protocol);
    return frame.le16(query.size()).bytes(query).take();
}

std::string encode_gas_comeback_request(GasDialog dialog) {
    return gas_header(dialog, kComebackRequest).take();
}

Result<GasResponse> decode_gas_response(std::string_view frame) {
    WireReader reader(frame);
    GasResponse response;
    response.dialog.category = static_cast<GasCategory>(reader.u8());
    const std::uint8_t action = reader.u8();
    if ((response.dialog.category != GasCategory::open &&
         response.dialog.category != GasCategory::protected_dual) ||
        (action != kInitialResponse && action != kComebackResponse)) {
        return fail("not a GAS response");
    }
    response.comeback = action == kComebackResponse;
    response.dialog.token = reader.u8();
    response.status = reader.le16();
    if (response.comeback) {
        const std::uint8_t fragment = reader.u8();
        response.fragment = fragment % kMoreFragmentsBit;
        response.more_fragments = fragment >= kMoreFragmentsBit;
    }
    response.comeback_delay_tu = reader.le16();
    const std::uint8_t element = reader.u8();
    WireReader tuple(reader.take(reader.u8()));
    tuple.u8();  // Query Response Info
    response.protocol = tuple.u8();
    response.payload = reader.take(reader.le16());
    if (!reader.ok()) return fail("the GAS response is cut off");
    if (element != kAdvertisementProtocolElement || !tuple.ok()) {
        return fail("the GAS response names no advertisement protocol");
    }
    return response;
}

}  // namespace eas
