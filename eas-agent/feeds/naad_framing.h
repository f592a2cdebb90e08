// Canada's NAAD stream has no framing: documents simply follow each other. Pure.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "eas-agent/alert/alert.h"
#include "eas-agent/base/result.h"

namespace eas {

class NaadSplitter {
public:
    // One document with its declaration, or the news that one was cut off or too large.
    using Sink = std::function<void(const Result<std::string_view>&)>;

    explicit NaadSplitter(Sink sink) : sink_(std::move(sink)) {}

    // Takes pieces cut anywhere. After damage it finds its place again at the next alert.
    void feed(std::string_view bytes);

private:
    enum class State { between, after_declaration, in_alert };

    void take_tag(std::size_t at, std::string_view name, std::size_t end);

    Sink sink_;
    std::string buffer_;
    std::size_t start_ = 0;    // Of the document.
    std::size_t scanned_ = 0;  // No tag before this is unread.
    State state_ = State::between;
    std::string_view awaited_;  // The end of the CDATA section or comment that is open.
};

// A heartbeat's references are the last ten alerts: a list to recover from, not to cancel.
bool is_naad_heartbeat(const Alert& alert);
// Where the archive may keep an alert. Clients disagree on how it writes '+', so both ways.
std::vector<std::string> naad_archive_paths(const Reference& reference);

}  // namespace eas
