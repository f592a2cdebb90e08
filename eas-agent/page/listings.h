// The board for programs, as JSON and Atom, and one alert as plain text.
#pragma once

#include <string>

#include "eas-agent/page/board.h"

namespace eas {

// The link of the Atom entry that says that the list may be incomplete. It never leads to an
// alert, so that an agent that polls the index warns its own operator and visitors.
inline constexpr std::string_view kIncompleteLink = "incomplete";

std::string render_json(const Board& board);
std::string render_atom(const Board& board);
// Every block in force, uncut.
std::string render_text(const Record& record);

}  // namespace eas
