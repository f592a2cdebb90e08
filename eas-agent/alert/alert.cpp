#include "eas-agent/alert/alert.h"

namespace eas {

namespace {

// A reference's time need not match. But an alert dated this long after both that time and the
// message that ends it cannot be the one meant.
constexpr Duration kReferenceSlack = 10min;

}  // namespace

bool is_revision(const Alert& alert) {
    return alert.type == MessageType::update || alert.type == MessageType::cancel;
}

Time ends_until(const Alert& revision, const Reference& reference) {
    // An Update that names itself ends only earlier versions of itself.
    if (reference.name == revision.name && revision.type == MessageType::update)
        return revision.sent - 1ms;
    const Time named = parse_time(reference.sent).value_or(WrittenTime{revision.sent}).time;
    return std::max(revision.sent, named) + kReferenceSlack;
}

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
