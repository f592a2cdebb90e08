// The gzip format, in memory.
#pragma once

#include <string>
#include <string_view>

#include "eas-agent/base/result.h"

namespace eas {

inline bool is_gzip(std::string_view bytes) {
    return bytes.starts_with("\x1f\x8b");
}

std::string gzip(std::string_view bytes);
Result<std::string> gunzip(std::string_view bytes, std::size_t max_bytes);

}  // namespace eas
