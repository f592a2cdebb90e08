// page.css and page.js, which the Makefile puts into the program.
#pragma once

#include <string>
#include <string_view>

namespace eas {

std::string_view page_style();
std::string_view page_script();
// The Content-Security-Policy that allows these two and nothing else.
const std::string& page_policy();
// Changes when either does.
const std::string& assets_version();

}  // namespace eas
