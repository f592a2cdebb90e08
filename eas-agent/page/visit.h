// What a visitor asks of the page.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace eas {

struct Visit {
    std::string chosen;                 // ?lang=, from the switch.
    std::vector<std::string> accepted;  // By the browser.
    bool sign = false;                  // ?sign
    std::size_t from = 0;               // ?from=, the first card shown.

    // Whatever else the query holds is ignored: captive portals add their own.
    static Visit read(std::string_view query, std::string_view accept_language);

    // The most wanted first.
    std::vector<std::string> languages(std::string_view of_venue) const;
    // Relative, and escaped for an attribute.
    std::string href() const;
};

}  // namespace eas
