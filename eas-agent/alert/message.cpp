#include "eas-agent/alert/message.h"

#include <span>

#include "eas-agent/base/text.h"

namespace eas {
namespace {

constexpr std::size_t kMaxBytesWithShapes = 32768;

constexpr std::array<std::string_view, 6> kCertainties{"Observed", "Very Likely", "Likely",
                                                       "Possible", "Unlikely",    "Unknown"};
constexpr std::array<std::string_view, 9> kResponseTypes{
    "Shelter", "Evacuate", "Prepare", "Execute", "Avoid", "Monitor", "Assess", "AllClear", "None"};

std::span<const std::string_view> spellings_for(std::string_view name) {
    if (name == "status") return kStatusNames.all;
    if (name == "msgType") return kMessageTypeNames.all;
    if (name == "scope") return kScopeNames.all;
    if (name == "category") return kCategories;
    if (name == "responseType") return kResponseTypes;
    if (name == "urgency") return kUrgencyNames.all;
    if (name == "severity") return kSeverityNames.all;
    if (name == "certainty") return kCertainties;
    return {};
}

bool holds_a_list(std::string_view name) {
    return name == "polygon" || name == "circle" || name == "references" || name == "incidents";
}

void make_canonical(Element& element, std::string_view cap_space) {
    std::erase_if(element.children, [&](const Element& child) {
        // With an undeclared prefix the name keeps its colon, and could not be written out.
        return child.space == kXmlSignatureNamespace || child.name == "Signature" ||
               (child.space == cap_space && child.name == "derefUri") ||
               child.name.find(':') != std::string::npos;
    });
    for (Element& child : element.children) make_canonical(child, cap_space);
    if (element.space != cap_space) return;
    if (holds_a_list(element.name)) element.text = join(words(element.text), " ");
    for (const std::string_view spelling : spellings_for(element.name)) {
        if (iequals(spelling, element.text)) element.text = spelling;
    }
}

void drop_shapes(Element& element) {
    std::erase_if(element.children, [&](const Element& child) {
        return child.space == element.space && (child.name == "polygon" || child.name == "geocode");
    });
    for (Element& child : element.children) drop_shapes(child);
}

std::string field(std::string_view name, std::string_view text) {
    return cat("<", name, ">", escape_xml(text), "</", name, ">");
}

std::string envelop(const Element& root, const Alert& alert) {
    // EDXL has no Draft, and calls a first message a Report.
    const Status status = alert.status == Status::draft ? Status::test : alert.status;
    const bool first = alert.type == MessageType::alert;
    std::string out = cat(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<EDXLDistribution xmlns=\"", kEdxlNamespace,
        "\">", field("distributionID", alert.name.identifier), field("senderID", alert.name.sender),
        field("dateTimeSent", format_time(alert.sent, "-00:00")),
        field("distributionStatus", kStatusNames[status]),
        field("distributionType", first ? "Report" : kMessageTypeNames[alert.type]),
        field("combinedConfidentiality", "UNCLASSIFIED AND NOT SENSITIVE"));
    for (const Reference& reference : alert.references) {
        const auto sent = parse_time(reference.sent);
        if (!sent) continue;
        out += field("distributionReference",
                     cat(reference.name.identifier, ",", reference.name.sender, ",",
                         format_time(sent->time, "-00:00")));
    }
    out += "<contentObject><xmlContent><embeddedXMLContent>";
    write_xml(root, kEdxlNamespace, out);
    out += "</embeddedXMLContent></xmlContent></contentObject></EDXLDistribution>\n";
    return out;
}

}  // namespace

std::string render_message(Element root, const Alert& alert) {
    make_canonical(root, root.space);
    std::string message = envelop(root, alert);
    if (message.size() <= kMaxBytesWithShapes) return message;
    drop_shapes(root);
    return envelop(root, alert);
}

}  // namespace eas
