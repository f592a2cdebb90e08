// Parsers for the kinds of value in a configuration file or on a command line.
#pragma once

#include <string>
#include <string_view>

#include "eas-agent/alert/geometry.h"
#include "eas-agent/base/names.h"
#include "eas-agent/base/time.h"
#include "eas-agent/os/address.h"
#include "eas-agent/trust/cms.h"

namespace eas {

Result<std::string> as_text(std::string_view text);
Result<bool> as_boolean(std::string_view text);
Result<Position> as_position(std::string_view text);
// With k or M for 1,024 or its square.
Result<std::size_t> as_number(std::string_view text, std::size_t least, std::size_t most);
Result<Duration> as_duration(std::string_view text, Duration least, Duration most);
Result<PublicMaterial> load_public_material(const std::string& path);

Result<SigningIdentity> load_identity(const std::string& cert_path, const std::string& key_path);
Result<double> as_probability(std::string_view text);

inline auto endpoint_on(std::uint16_t default_port) {
    return [=](std::string_view text) { return Endpoint::parse(text, default_port); };
}

inline auto number_in(std::size_t least, std::size_t most) {
    return [=](std::string_view text) { return as_number(text, least, most); };
}

inline auto duration_in(Duration least, Duration most) {
    return [=](std::string_view text) { return as_duration(text, least, most); };
}

template <typename Enum, std::size_t count>
auto one_of(const Names<Enum, count>& names) {
    return [names](std::string_view text) -> Result<Enum> {
        if (const auto value = names.find(text)) return *value;
        return fail(quote(text), " is not one of ", join(names.all, ", "));
    };
}

}  // namespace eas
