// One card as HTML.
#pragma once

#include <string>

#include "eas-agent/page/cards.h"
#include "eas-agent/page/phrases.h"

namespace eas {

// In bytes of markup.
struct TextLimits {
    std::size_t headline;
    std::size_t area;
    std::size_t instruction;
    std::size_t description;
};
inline constexpr TextLimits kPageLimits{600, 1000, 4000, 4000};
inline constexpr TextLimits kSignLimits{400, 300, 1500, 700};

// ` lang="ar" dir="rtl"`, for a clean tag.
std::string language_attributes(std::string_view tag);

// Links to the full text if it had to shorten any.
std::string card_markup(const Card& card, const Board& board, const Phrases& phrases,
                        const TextLimits& limits);
// A list item of severity and headline.
std::string line_markup(const Card& card, const Phrases& phrases, std::string_view href);

}  // namespace eas
