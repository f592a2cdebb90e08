// eas-hub send
#pragma once

#include "eas-agent/cli/program.h"

namespace eas {

Exit run_send(const Invocation& invocation);

}  // namespace eas
