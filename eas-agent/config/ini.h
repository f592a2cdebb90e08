// An INI file as sections and entries with their line numbers, on inih.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "eas-agent/base/result.h"

namespace eas {

inline constexpr std::size_t kMaxConfigBytes = std::size_t{1} << 20U;
inline constexpr std::size_t kMaxConfigLineBytes = 8192;

struct IniEntry {
    std::string key;  // In lower case.
    std::string value;
    int line = 0;
};

// [kind] or [kind name]
struct IniSection {
    std::string kind;  // In lower case.
    std::string name;
    int line = 0;
    std::vector<IniEntry> entries;
};

// `path` is for messages, which begin with "path:line: ".
Result<std::vector<IniSection>> parse_ini(std::string_view bytes, const std::string& path);

}  // namespace eas
