// The page's own words in each language that it speaks.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace eas {

struct Phrases {
    std::string_view tag;
    std::string_view name;
    std::string_view title;
    std::string_view none;
    std::string_view starting;
    std::string_view failing;
    std::string_view off;
    std::string_view advice;
    std::string_view lost;
    std::string_view extreme;
    std::string_view severe;
    std::string_view moderate;
    std::string_view minor;
    std::string_view alert;
    std::string_view test;
    std::string_view what_to_do;
    std::string_view where;
    std::string_view until;
    std::string_view further_notice;
    std::string_view issued_by;
    std::string_view as_of;
    std::string_view more;
    std::string_view full_text;
    std::string_view full_screen;
};

std::span<const Phrases> all_phrases();
// Null if the page does not speak that language.
const Phrases* find_phrases(std::string_view tag);
// In the first of these that the page speaks, or else in English.
const Phrases& choose_phrases(const std::vector<std::string>& wanted);

}  // namespace eas
