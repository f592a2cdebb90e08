// A daemon's log on standard error.
#pragma once

#include <string_view>

#include "eas-agent/base/text.h"

namespace eas {

// One line, whatever the text holds. Dropped if a stuck reader would block the caller.
void write_log_line(std::string_view text);

template <typename... Pieces>
void log_line(const Pieces&... pieces) {
    write_log_line(cat(pieces...));
}

}  // namespace eas
