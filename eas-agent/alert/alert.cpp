#include "eas-agent/alert/alert.h"

namespace eas {

const Info* choose_language(const std::vector<const Info*>& blocks, std::string_view language) {
    for (const Info* block : blocks) {
        if (iequals(block->language, language)) return block;
    }
    for (const Info* block : blocks) {
        if (iequals(cut(block->language, '-').first, cut(language, '-').first)) return block;
    }
    return blocks.empty() ? nullptr : blocks.front();
}

}  // namespace eas
