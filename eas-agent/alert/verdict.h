// What becomes of an alert at this venue.
#pragma once

#include "eas-agent/base/names.h"

namespace eas {

enum class Verdict { active, pending, expired, ends, ignored, elsewhere };
inline constexpr Names<Verdict, 6> kVerdictNames{
    {"active", "pending", "expired", "ends", "ignored", "elsewhere"}};

inline bool is_live(Verdict verdict) {
    return verdict == Verdict::active || verdict == Verdict::pending;
}

}  // namespace eas
