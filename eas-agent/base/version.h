// The version of every program.
#pragma once

namespace eas {

inline constexpr const char* kVersion = "0.1.0";

}  // namespace eas
