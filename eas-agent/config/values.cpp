#include "eas-agent/config/values.h"

#include "eas-agent/os/files.h"

namespace eas {

Result<std::string> as_text(std::string_view text) {
    return std::string(text);
}

Result<bool> as_boolean(std::string_view text) {
    for (const std::string_view word : {"true", "yes", "on", "1"}) {
        if (iequals(text, word)) return true;
    }
    for (const std::string_view word : {"false", "no", "off", "0"}) {
        if (iequals(text, word)) return false;
    }
    return fail(quote(text), " is neither true nor false");
}

Result<Position> as_position(std::string_view text) {
    if (const auto position = Position::parse(text)) return *position;
    return fail(quote(text),
                " is not LAT,LON in decimal degrees, latitude first, such as 38.306,-112.447");
}

Result<std::size_t> as_number(std::string_view text, std::size_t least, std::size_t most) {
    const std::string lower = lowercase(text);
    const std::int64_t unit = lower.ends_with('k') ? 1024 : lower.ends_with('m') ? 1024 * 1024 : 1;
    const auto count = parse_integer(trim(text.substr(0, text.size() - (unit > 1 ? 1 : 0))));
    if (!count || *count < 0 || *count > static_cast<std::int64_t>(most) / unit ||
        *count * unit < static_cast<std::int64_t>(least)) {
        return fail(quote(text), " is not a whole number from ", least, " to ", most);
    }
    return static_cast<std::size_t>(*count * unit);
}

Result<Duration> as_duration(std::string_view text, Duration least, Duration most) {
    const auto duration = parse_duration(text);
    if (duration && *duration >= least && *duration <= most) return *duration;
    return fail(quote(text), " is not a time from ", format_duration(least), " to ",
                format_duration(most), "; write seconds, or a number with ms, s, m, h or d");
}

Result<PublicMaterial> load_public_material(const std::string& path) {
    const auto bytes = read_file(path, kMaxKeyFileBytes);
    if (!bytes) return bytes.failure();
    auto material = read_public_material(*bytes);
    if (!material) return fail(path, ": ", material.reason());
    return material;
}

Result<SigningIdentity> load_identity(const std::string& cert_path, const std::string& key_path) {
    auto material = load_public_material(cert_path);
    if (!material) return material.failure();
    if (material->certificates.empty()) return fail(cert_path, " holds a key, but no certificate");
    const auto bytes = read_file(key_path, kMaxKeyFileBytes);
    if (!bytes) return bytes.failure();
    auto key = read_private_key(*bytes);
    auto identity = key ? SigningIdentity::make(std::move(material->certificates), *std::move(key))
                        : key.failure();
    if (!identity) return fail(key_path, ": ", identity.reason());
    return identity;
}

Result<double> as_probability(std::string_view text) {
    const auto value = parse_decimal(text);
    if (value && *value >= 0 && *value < 1) return *value;
    return fail(quote(text), " is not a probability from 0 to below 1, such as 0.1");
}

}  // namespace eas
