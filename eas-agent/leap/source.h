// Who may send LEAP: an address, a network, a leap: URI, or the alert-src: URI of its forerunner.
#pragma once

#include <optional>
#include <string>

#include "eas-agent/os/address.h"

namespace eas {

struct LeapSource {
    std::optional<Network> network;
    std::string host;               // Where there is no network yet: a name to resolve.
    std::uint16_t port = 0;         // Of a leap: URI; where that end listens.
    std::uint16_t source_port = 0;  // Of an alert-src: URI; 0 is any.
    std::uint16_t destination_port = 0;
    bool scrap = false;  // It sends the fragment's number before the count.

    // leap:HOST[:PORT] or alert-src:HOST:[SOURCE PORT]:PORT, or an address or network alone.
    static Result<LeapSource> parse(std::string_view text);
};

}  // namespace eas
