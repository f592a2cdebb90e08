// Reads CAP 1.0, 1.1 and 1.2. Real alerts fail their schema, so only the essentials are required.
#pragma once

#include <string_view>

#include "eas-agent/alert/alert.h"
#include "eas-agent/base/result.h"
#include "eas-agent/xml/element.h"

namespace eas {

inline constexpr std::size_t kMaxNameBytes = 1024;  // Of an identifier or a sender.
inline constexpr std::size_t kMaxReferences = 1024;

bool is_cap_namespace(std::string_view uri);
bool is_cap_container(std::string_view element_name);

Result<Alert> read_cap(const Element& root);

}  // namespace eas
