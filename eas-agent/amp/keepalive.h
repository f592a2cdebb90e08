// The datagrams that hold a NAT open and tell a router what it should have. docs/amp.md has the
// format. To LEAP they are invalid, so a client that follows the draft alone drops them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "anqp/aih.h"
#include "eas-agent/amp/messages.h"

namespace eas {

struct Keepalive {
    static constexpr std::size_t kMaxAlerts = 8;
    enum class Kind : std::uint8_t {
        hello = 1,  // From a router that is complete up to `from`.
        answer,     // After `from` and up to `to`, these are its alerts.
        wake,       // There is an alert that LEAP cannot carry.
    };

    Kind kind = Kind::hello;
    Cursor from = 0;
    Cursor to = 0;
    std::vector<Aih> alerts;
};

// Names a registration in the clear, and does not give its token away.
using RegistrationId = std::uint64_t;
RegistrationId id_of_token(std::string_view token);

// All have one size, so an answer amplifies nothing.
std::string encode_keepalive(const Keepalive& keepalive, std::string_view token);
// Unauthenticated; nothing if the datagram is no keep-alive.
std::optional<RegistrationId> keepalive_sender(std::string_view datagram);
std::optional<Keepalive> decode_keepalive(std::string_view datagram, std::string_view token);

}  // namespace eas
