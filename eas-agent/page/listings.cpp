#include "eas-agent/page/listings.h"

#include "eas-agent/base/json.h"
#include "eas-agent/base/unicode.h"
#include "eas-agent/page/markup.h"

namespace eas {
namespace {

constexpr std::size_t kMaxTitleBytes = 400;

std::vector<std::string_view> area_names(const Info& block) {
    std::vector<std::string_view> names;
    names.reserve(block.areas.size());
    for (const Area& area : block.areas) names.emplace_back(area.description);
    return names;
}

Json view_block(const Info& block) {
    return Json::object()
        .set("language", block.language)
        .set("severity", kSeverityNames[block.severity])
        .set("urgency", kUrgencyNames[block.urgency])
        .set("event", block.event)
        .set("headline", headline_of(block))
        .set("areas", Json::array_of(area_names(block)))
        .set("instruction", block.instruction)
        .set("description", block.description)
        .set("sender_name", block.sender_name);
}

Json view_public(const Record& record) {
    Json blocks = Json::array();
    for (const std::size_t index : record.judgement.blocks) {
        blocks.push(view_block(record.alert.infos[index]));
    }
    return Json::object()
        .set("aih", record.aih.hex())
        .set("identifier", record.alert.name.identifier)
        .set("sender", record.alert.name.sender)
        .set("sent", format_time(record.alert.sent))
        .set("starts", format_time(record.judgement.start))
        .set("expires", format_time(record.judgement.end))
        .set("severity", kSeverityNames[record.judgement.severity])
        .set("test", record.judgement.test)
        .set("info", blocks);
}

std::string entry(std::string_view id, std::string_view title, Time updated,
                  std::string_view link) {
    return cat("<entry><id>urn:eas-agent:", id, "</id><title>",
               escape_text(title, kMaxTitleBytes).markup, "</title><updated>", format_time(updated),
               R"(</updated><link type="application/cap+xml" href=")", link, "\"/></entry>\n");
}

}  // namespace

std::string render_json(const Board& board) {
    Json alerts = board.knows_nothing() ? Json() : Json::array();
    for (const Record* record : board.alerts) alerts.push(view_public(*record));
    return Json::object()
               .set("service", kServiceNames[board.service])
               .set("alerts", alerts)
               .dump() +
           "\n";
}

std::string render_atom(const Board& board) {
    std::string entries;
    for (const Record* record : board.alerts) {
        const Info& gravest = record->alert.infos[record->judgement.blocks.front()];
        const std::string aih = record->aih.hex();
        // As received: the served message lacks the signature and, if it is large, the shapes.
        entries += entry(aih, cat(record->judgement.test ? "TEST: " : "", headline_of(gravest)),
                         record->alert.sent, aih + ".cap");
    }
    if (board.service != Service::working) {
        // A fixed date, because a new one would have the link tried afresh.
        entries += entry(kIncompleteLink, "Alerts may be missing", Time(), kIncompleteLink);
    }
    return cat("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n",
               R"(<feed xmlns="http://www.w3.org/2005/Atom"><id>urn:eas-agent:alerts</id>)",
               "<title>Emergency alerts</title><author><name>eas-agent</name></author><updated>",
               format_time(board.now), "</updated>\n", entries, "</feed>\n");
}

std::string render_text(const Record& record) {
    std::string out = record.judgement.test ? "TEST\n\n" : "";
    for (const std::size_t index : record.judgement.blocks) {
        const Info& block = record.alert.infos[index];
        for (const std::string& text : {headline_of(block), join(area_names(block), "; "),
                                        block.instruction, block.description, block.sender_name}) {
            if (text.empty()) continue;
            for (const std::string_view line : split(text, '\n')) {
                out += printable(trim(line)) + "\n";
            }
            out += "\n";
        }
        out += "* * *\n\n";
    }
    return out;
}

}  // namespace eas
