#include "anqp/anqp.h"

#include "eas-agent/base/text.h"
#include "eas-agent/base/wire.h"

namespace eas {
namespace {

constexpr std::uint16_t kAnqpQueryList = 256;
constexpr std::uint16_t kAnqpVendorSpecific = 56797;

std::vector<std::uint16_t> read_capabilities(std::string_view body) {
    std::vector<std::uint16_t> ids;
    for (WireReader reader(body); !reader.done();) {
        const std::uint16_t id = reader.le16();
        if (id == kAnqpVendorSpecific) reader.take(reader.le16());
        if (reader.ok()) ids.push_back(id);
    }
    return ids;
}

}  // namespace

std::string encode_anqp_query(const std::vector<std::uint16_t>& info_ids) {
    WireWriter query;
    query.le16(kAnqpQueryList).le16(info_ids.size() * 2);
    for (const std::uint16_t id : info_ids) query.le16(id);
    return query.take();
}

Result<AnqpResponse> decode_anqp_response(std::string_view payload) {
    AnqpResponse response;
    for (WireReader reader(payload); !reader.done();) {
        const std::uint16_t id = reader.le16();
        const std::string_view body = reader.take(reader.le16());
        if (!reader.ok()) return fail("the ANQP response is cut off");
        if (id == kAnqpCapabilityList) response.capabilities = read_capabilities(body);
        if (id == kAnqpEmergencyAlertUri) response.alert_uri = body;
    }
    return response;
}

std::string message_url(std::string_view alert_uri, const Aih& aih) {
    return cat(alert_uri, alert_uri.ends_with('/') ? "" : "/", aih.hex(), ".xml");
}

}  // namespace eas
