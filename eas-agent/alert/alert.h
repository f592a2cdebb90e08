// A CAP alert as values.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "eas-agent/alert/geometry.h"
#include "eas-agent/base/names.h"
#include "eas-agent/base/time.h"

namespace eas {

enum class Status { actual, exercise, system, test, draft };
enum class MessageType { alert, update, cancel, ack, error };
enum class Scope { everyone, restricted, addressed };
// Gravest first. What is unknown may be grave, so it does not come last.
enum class Severity { extreme, severe, moderate, unknown, minor };
enum class Urgency { immediate, expected, unknown, future, past };

inline constexpr Names<Status, 5> kStatusNames{{"Actual", "Exercise", "System", "Test", "Draft"}};
inline constexpr Names<MessageType, 5> kMessageTypeNames{
    {"Alert", "Update", "Cancel", "Ack", "Error"}};
inline constexpr Names<Scope, 3> kScopeNames{{"Public", "Restricted", "Private"}};
inline constexpr Names<Severity, 5> kSeverityNames{
    {"Extreme", "Severe", "Moderate", "Unknown", "Minor"}};
inline constexpr Names<Urgency, 5> kUrgencyNames{
    {"Immediate", "Expected", "Unknown", "Future", "Past"}};
inline constexpr std::array<std::string_view, 12> kCategories{
    "Geo",    "Met", "Safety",    "Security", "Rescue", "Fire",
    "Health", "Env", "Transport", "Infra",    "CBRNE",  "Other"};

// A geocode or an event code.
struct Code {
    std::string scheme;
    std::string value;
};

struct Area {
    std::string description;
    std::vector<Ring> polygons;
    std::vector<Ring> holes;
    std::vector<Circle> circles;
    std::vector<Code> geocodes;
    // A polygon or circle could not be read, so the shapes above may not be the whole area.
    bool has_unreadable_shape = false;
};

struct Info {
    std::string language;
    std::vector<std::string> categories;
    std::string event;
    std::vector<Code> event_codes;
    bool all_clear = false;
    Urgency urgency = Urgency::unknown;
    Severity severity = Severity::unknown;
    std::optional<Time> effective;
    std::optional<Time> expires;
    std::string sender_name;
    std::string headline;
    std::string description;
    std::string instruction;
    std::vector<Area> areas;
};

// What references match on.
struct AlertName {
    std::string sender;
    std::string identifier;

    bool operator==(const AlertName&) const = default;
};

struct Reference {
    AlertName name;
    std::string sent;  // As written. Real ones are a second off, so it need not match.
};

struct Alert {
    AlertName name;
    Time sent;
    Status status = Status::actual;
    MessageType type = MessageType::alert;
    Scope scope = Scope::everyone;
    std::vector<Reference> references;
    std::vector<Info> infos;
    // What had to be assumed in order to read it.
    std::vector<std::string> doubts;
};

// Only an Update or a Cancel ends others.
bool is_revision(const Alert& alert);
// The reference ends the alerts of its name that were sent no later than this.
Time ends_until(const Alert& revision, const Reference& reference);

// The first block in the language, or else in another form of it, or else the first of all.
const Info* choose_language(const std::vector<const Info*>& blocks, std::string_view language);

}  // namespace eas
