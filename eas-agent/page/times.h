// Times as a visitor reads them where no script puts them into the visitor's own zone.
#pragma once

#include <string>

#include "eas-agent/page/board.h"

namespace eas {

// A <time> element that reads "2026-07-28 18:59 UTC−6". The zone is this machine's. Most routers
// are left on UTC, though, and then the zone that the alert's author wrote is the better guess.
std::string time_markup(Time time, const Board& board, const Record* record);

}  // namespace eas
