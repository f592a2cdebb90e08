// The page for phones and signs, as one self-contained HTML document.
#pragma once

#include <string>

#include "eas-agent/page/board.h"
#include "eas-agent/page/visit.h"

namespace eas {

inline constexpr std::size_t kMaxPageBytes = 30'000;

// Cards that do not fit become lines that link to them, and lines that do not fit are counted.
std::string render_page(const Board& board, Visit visit);

}  // namespace eas
