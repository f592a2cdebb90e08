// A position as PIDF-LO's location-info with a GML Point (RFC 4119 and RFC 5491).
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "eas-agent/alert/geometry.h"

namespace eas {

// Without a position, the element is empty.
std::string encode_location(const std::optional<Position>& position);
// Nothing for any other shape, a civic address, or what cannot be read: the place is then unknown.
std::optional<Position> decode_location(std::string_view xml);

}  // namespace eas
