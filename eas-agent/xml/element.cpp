#include "eas-agent/xml/element.h"

#include "eas-agent/base/text.h"
#include "eas-agent/xml/stream.h"

namespace eas {
namespace {

bool is_text(const xmlNode& node) {
    return node.type == XML_TEXT_NODE || node.type == XML_CDATA_SECTION_NODE;
}

bool has_words(const xmlNode& node) {
    for (const xmlNode* child = node.children; child != nullptr; child = child->next) {
        if (is_text(*child) && !trim(xml_text(child->content)).empty()) return true;
    }
    return false;
}

bool has_elements(const xmlNode& node) {
    for (const xmlNode* child = node.children; child != nullptr; child = child->next) {
        if (child->type == XML_ELEMENT_NODE) return true;
    }
    return false;
}

// An empty element, such as <br/>, breaks the line.
void flatten(const xmlNode& node, std::string& out) {
    for (const xmlNode* child = node.children; child != nullptr; child = child->next) {
        if (is_text(*child)) out += xml_text(child->content);
        if (child->type != XML_ELEMENT_NODE) continue;
        if (child->children == nullptr) out += '\n';
        flatten(*child, out);
    }
}

}  // namespace

std::vector<const Element*> Element::all(std::string_view child_name) const {
    std::vector<const Element*> found;
    for (const Element& child : children) {
        if (child.name == child_name && child.space == space) found.push_back(&child);
    }
    return found;
}

std::string Element::text_of(std::string_view child_name) const {
    const auto found = all(child_name);
    return found.empty() ? std::string() : found.front()->whole_text();
}

std::string Element::whole_text() const {
    std::string out = text;
    for (const Element& child : children) {
        if (!out.empty()) out += '\n';
        out += child.whole_text();
    }
    return out;
}

Element reduce(const xmlNode& node, IsContainer is_container) {
    Element element{std::string(namespace_of(node)), std::string(name_of(node)), {}, {}};
    if (!has_elements(node) || (has_words(node) && !is_container(element.name))) {
        std::string text;
        flatten(node, text);
        element.text = normalise_text(text);
        return element;
    }
    for (const xmlNode* child = node.children; child != nullptr; child = child->next) {
        if (child->type == XML_ELEMENT_NODE) {
            element.children.push_back(reduce(*child, is_container));
        }
    }
    return element;
}

std::string normalise_text(std::string_view text) {
    std::string out;
    text = trim(text);
    while (!text.empty()) {
        const auto end = text.find_first_of("\r\n");
        out += trim(text.substr(0, end));
        if (end == std::string_view::npos) break;
        out += '\n';
        text.remove_prefix(end + (text.substr(end, 2) == "\r\n" ? 2 : 1));
    }
    return out;
}

std::string escape_xml(std::string_view text) {
    std::string out;
    out.reserve(text.size());
    for (const char c : text) {
        if (c == '&') {
            out += "&amp;";
        } else if (c == '<') {
            out += "&lt;";
        } else if (c == '>') {
            out += "&gt;";
        } else {
            out += c;
        }
    }
    return out;
}

void write_xml(const Element& element, std::string_view outer_space, std::string& out) {
    out += "<" + element.name;
    if (element.space != outer_space) {
        out += cat(" xmlns=\"", join(split(escape_xml(element.space), '"'), "&quot;"), "\"");
    }
    if (element.text.empty() && element.children.empty()) {
        out += "/>";
        return;
    }
    out += ">" + escape_xml(element.text);
    for (const Element& child : element.children) write_xml(child, element.space, out);
    out += cat("</", element.name, ">");
}

}  // namespace eas
