// Hexadecimal and base64.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace eas {

std::string to_hex(std::string_view bytes);
// Either letter case.
std::optional<std::string> from_hex(std::string_view text);

std::string to_base64(std::string_view bytes);
// Whitespace is passed over.
std::optional<std::string> from_base64(std::string_view text);

}  // namespace eas
