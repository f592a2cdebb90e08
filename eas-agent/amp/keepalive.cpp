#include "eas-agent/amp/keepalive.h"

#include <openssl/crypto.h>

#include "eas-agent/base/digest.h"
#include "eas-agent/base/wire.h"

namespace eas {
namespace {

// In LEAP's header: alert ID "KA", and fragment 0 of 0.
constexpr std::string_view kMark("KA\0\0", 4);
constexpr std::size_t kBodyBytes = 4 + 8 + 1 + 8 + 8 + 1 + Keepalive::kMaxAlerts * Aih::kSize;
constexpr std::size_t kMacBytes = 16;

std::string mac_of(std::string_view body, std::string_view token) {
    return hmac_sha1(token, body).substr(0, kMacBytes);
}

}  // namespace

RegistrationId id_of_token(std::string_view token) {
    const std::string digest = sha256(token);
    return WireReader(digest).be64();
}

std::string encode_keepalive(const Keepalive& keepalive, std::string_view token) {
    WireWriter writer;
    writer.bytes(kMark).be64(id_of_token(token)).u8(static_cast<std::size_t>(keepalive.kind));
    writer.be64(keepalive.from).be64(keepalive.to).u8(keepalive.alerts.size());
    for (const Aih& alert : keepalive.alerts) writer.bytes(alert.octets());
    std::string body = writer.take();
    body.resize(kBodyBytes);
    return body + mac_of(body, token);
}

std::optional<RegistrationId> keepalive_sender(std::string_view datagram) {
    WireReader reader(datagram);
    if (datagram.size() != kBodyBytes + kMacBytes || reader.take(kMark.size()) != kMark)
        return std::nullopt;
    return reader.be64();
}

std::optional<Keepalive> decode_keepalive(std::string_view datagram, std::string_view token) {
    const std::string_view body = datagram.substr(0, kBodyBytes);
    if (keepalive_sender(datagram) != id_of_token(token) ||
        CRYPTO_memcmp(mac_of(body, token).data(), datagram.data() + kBodyBytes, kMacBytes) != 0) {
        return std::nullopt;
    }
    WireReader reader(body.substr(kMark.size() + sizeof(RegistrationId)));
    Keepalive keepalive;
    keepalive.kind = static_cast<Keepalive::Kind>(reader.u8());
    keepalive.from = reader.be64();
    keepalive.to = reader.be64();
    for (unsigned count = reader.u8(); count > 0; --count) {
        const auto alert = Aih::from_octets(reader.take(Aih::kSize));
        if (!alert) return std::nullopt;
        keepalive.alerts.push_back(*alert);
    }
    return keepalive;
}

}  // namespace eas
