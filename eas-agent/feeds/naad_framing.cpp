#include "eas-agent/feeds/naad_framing.h"

#include <algorithm>

#include "eas-agent/alert/document.h"
#include "eas-agent/base/text.h"
#include "eas-agent/net/url.h"

namespace eas {
namespace {

// Of a tag's name with its prefix, and of the spaces before an end tag's '>'.
constexpr std::size_t kLongestName = 64;

}  // namespace

void NaadSplitter::feed(std::string_view bytes) {
    buffer_ += bytes;
    const std::string_view text = buffer_;
    for (;;) {
        if (!awaited_.empty()) {
            const auto end = text.find(awaited_, scanned_);
            scanned_ = std::min(end, std::max(scanned_, text.size() - awaited_.size()));
            if (end == std::string_view::npos) break;
            awaited_ = {};
        }
        scanned_ = std::min(text.find('<', scanned_), text.size());
        if (scanned_ == text.size()) break;
        const std::size_t at = scanned_;
        const std::string_view ahead = text.substr(at + 1, kLongestName);
        if (state_ == State::in_alert &&
            (ahead.starts_with("![CDATA[") || ahead.starts_with("!--"))) {
            awaited_ = ahead[1] == '[' ? "]]>" : "-->";
            continue;
        }
        const auto end = ahead.find_first_of(ahead.starts_with('/') ? "<>" : "<> \t\r\n");
        if (end == std::string_view::npos && ahead.size() < kLongestName) break;
        ++scanned_;
        if (end != std::string_view::npos && ahead[end] != '<') {
            take_tag(at, trim(ahead.substr(0, end)), at + end + 2);
        }
    }
    if (state_ != State::between && text.size() - start_ > kMaxAlertBytes) {
        state_ = State::between;
        awaited_ = {};
        sink_(fail("an alert in the stream is over the limit of ", kMaxAlertBytes, " bytes"));
    }
    const std::size_t done = state_ == State::between ? scanned_ : start_;
    buffer_.erase(0, done);
    scanned_ -= done;
    start_ = 0;
    if (state_ == State::between) buffer_.shrink_to_fit();
}

void NaadSplitter::take_tag(std::size_t at, std::string_view name, std::size_t end) {
    const bool closing = name.starts_with('/');
    const bool declaration = name == "?xml";
    if (closing) name.remove_prefix(1);
    if (!declaration && name.substr(name.find(':') + 1) != "alert") return;
    if (closing) {
        if (std::exchange(state_, State::between) != State::in_alert) return;
        return sink_(std::string_view(buffer_).substr(start_, end - start_));
    }
    if (state_ == State::in_alert) sink_(fail("an alert in the stream is cut off"));
    if (declaration || state_ != State::after_declaration) start_ = at;
    state_ = declaration ? State::after_declaration : State::in_alert;
}

bool is_naad_heartbeat(const Alert& alert) {
    return alert.status == Status::system && istarts_with(alert.name.sender, "NAADS-Heartbeat");
}

std::vector<std::string> naad_archive_paths(const Reference& reference) {
    constexpr std::size_t kDateBytes = 10;
    std::vector<std::string> paths;
    if (!parse_time(reference.sent)) return paths;
    for (const char plus : {'p', '_'}) {
        std::string file = cat(reference.sent, "I", reference.name.identifier, ".xml");
        for (char& c : file) c = c == '+' ? plus : c == '-' || c == ':' ? '_' : c;
        paths.push_back(cat(reference.sent.substr(0, kDateBytes), "/", escape_for_url(file)));
    }
    paths.erase(std::unique(paths.begin(), paths.end()), paths.end());
    return paths;
}

}  // namespace eas
