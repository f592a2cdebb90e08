// easctl's commands that need no daemon.
#pragma once

#include "eas-agent/cli/program.h"

namespace eas {

Exit run_check(const Invocation& invocation);
Exit run_render(const Invocation& invocation);

}  // namespace eas
