// An absolute HTTP or HTTPS URL, on libcurl's parser so that both read it alike.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "eas-agent/base/result.h"

namespace eas {

inline constexpr std::size_t kMaxUrlBytes = 2048;

struct Url {
    std::string text;
    std::string shown;  // Without user and password.
    std::string host;   // In lower case, and without brackets.
    std::uint16_t port = 0;
    bool encrypted = false;

    static Result<Url> parse(std::string_view text);
    // A link or redirect found at this URL.
    Result<Url> resolve(std::string_view reference) const;
    // By its name alone.
    bool is_loopback() const;
};

// For one segment of a path.
std::string escape_for_url(std::string_view text);

}  // namespace eas
