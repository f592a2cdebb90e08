// eas-hub sign
#pragma once

#include "eas-agent/cli/program.h"

namespace eas {

Exit run_sign(const Invocation& invocation);

}  // namespace eas
