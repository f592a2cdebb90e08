// Which info blocks a visitor is shown. Each is one card.
#pragma once

#include <string>
#include <vector>

#include "eas-agent/page/board.h"

namespace eas {

inline constexpr std::size_t kMaxSignLanguages = 4;

struct Card {
    const Record* record = nullptr;
    std::size_t index = 0;  // Of the block.
    std::string language;   // A clean tag, or empty.
    bool test = false;

    const Info& block() const { return record->alert.infos[index]; }
};

// Gravest first. Of each alert, the blocks in force in its `languages` most wanted languages.
// Blocks that these lack a counterpart of are shown too, in whatever language they have.
std::vector<Card> choose_cards(const Board& board, const std::vector<std::string>& wanted,
                               std::size_t languages = 1);

// The first `most` languages that the alerts are written in, one tag for each.
std::vector<std::string> alert_languages(const Board& board, std::size_t most);

}  // namespace eas
