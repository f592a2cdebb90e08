// eas-hub init
#pragma once

#include "eas-agent/cli/program.h"

namespace eas {

Exit run_init(const Invocation& invocation);

}  // namespace eas
