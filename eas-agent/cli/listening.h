// The commands of eas-station: scan and watch.
#pragma once

#include "eas-agent/cli/program.h"

namespace eas {

Exit run_station(const Invocation& invocation);

}  // namespace eas
