// Enumerations to and from their names, through a table in the order of the enumerators.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "eas-agent/base/text.h"

namespace eas {

template <typename Enum, std::size_t count>
struct Names {
    std::array<std::string_view, count> all;

    constexpr std::string_view operator[](Enum value) const {
        return all.at(static_cast<std::size_t>(value));
    }

    // In any letter case.
    std::optional<Enum> find(std::string_view name) const {
        for (std::size_t i = 0; i < count; ++i) {
            if (iequals(all.at(i), name)) return static_cast<Enum>(i);
        }
        return std::nullopt;
    }
};

}  // namespace eas
