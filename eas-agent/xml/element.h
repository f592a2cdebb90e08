// XML reduced to what it says: names, namespaces and text, with nothing of how it was written.
#pragma once

#include <libxml/tree.h>

#include <string>
#include <string_view>
#include <vector>

namespace eas {

struct Element {
    std::string space;  // The namespace URI.
    std::string name;
    std::string text;  // Empty where there are children.
    std::vector<Element> children;

    // Children are looked up in this element's own namespace.
    std::vector<const Element*> all(std::string_view child_name) const;
    // The text of the first such child, or nothing.
    std::string text_of(std::string_view child_name) const;
    // Its own text, or that of its descendants, a line each.
    std::string whole_text() const;
};

// Text beside child elements is stray in a container, and is dropped. Anywhere else the children
// are markup inside the text, and only their words are kept.
using IsContainer = bool (*)(std::string_view name);
Element reduce(const xmlNode& node, IsContainer is_container);

// With LF line ends, and no spaces or tabs around any line or blank lines around the whole.
std::string normalise_text(std::string_view text);
std::string escape_xml(std::string_view text);
// Without whitespace between elements, and without prefixes.
void write_xml(const Element& element, std::string_view outer_space, std::string& out);

}  // namespace eas
