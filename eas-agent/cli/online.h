// easctl's commands that go to a daemon.
#pragma once

#include "eas-agent/cli/program.h"

namespace eas {

Exit run_online(const Invocation& invocation);

}  // namespace eas
