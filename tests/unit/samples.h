// Alerts made to measure.
#pragma once

#include <string>
#include <vector>

#include "eas-agent/alert/document.h"
#include "tests/unit/harness.h"

namespace eas::test {

inline constexpr Time kNoon = std::chrono::sys_days(std::chrono::year(2026) / 7 / 28) + 12h;

inline std::string tag(std::string_view name, std::string_view content) {
    return cat("<", name, ">", content, "</", name, ">");
}

inline std::string tag(std::string_view name, Time time) {
    return tag(name, format_time(time, "-00:00"));
}

inline std::string code(std::string_view element, std::string_view scheme, std::string_view value) {
    return tag(element, tag("valueName", scheme) + tag("value", value));
}

inline std::string area(std::string_view shapes) {
    return tag("area", cat(tag("areaDesc", "Valley"), shapes));
}

struct Block {
    std::string language = "en-US";
    std::string severity = "Severe";
    std::string urgency = "Immediate";
    std::optional<Time> expires = kNoon + 1h;
    std::string more;

    std::string xml() const {
        return tag("info",
                   cat(tag("language", language), tag("category", "Met"), tag("event", "Flood"),
                       tag("urgency", urgency), tag("severity", severity),
                       expires ? tag("expires", *expires) : "", more));
    }
};

struct Sample {
    std::string id = "one";
    Time sent = kNoon;
    std::string status = "Actual";
    std::string type = "Alert";
    std::string scope = "Public";
    std::vector<std::string> ends;  // Identifiers to reference.
    std::vector<Block> blocks = {Block{}};

    std::string xml() const {
        std::string references;
        for (const auto& other : ends)
            references += cat("office@example.org,", other, ",2026-07-28T11:59:59-00:00 ");
        std::string infos;
        for (const Block& block : blocks) infos += block.xml();
        return cat("<alert xmlns=\"urn:oasis:names:tc:emergency:cap:1.2\">", tag("identifier", id),
                   tag("sender", "office@example.org"), tag("sent", sent), tag("status", status),
                   tag("msgType", type), tag("scope", scope),
                   ends.empty() ? "" : tag("references", references), infos, "</alert>");
    }
    Document document() const { return must(read_one_alert(xml())); }
};

inline Sample update(std::string id, std::string of) {
    return {.id = std::move(id), .type = "Update", .ends = {std::move(of)}};
}

inline Sample cancel(std::string of) {
    return {.id = "cancel", .type = "Cancel", .ends = {std::move(of)}, .blocks = {}};
}

inline Sample with_block(const Block& block) {
    return {.blocks = std::vector<Block>(1, block)};
}

}  // namespace eas::test
