// A conversation with wpa_supplicant: commands, and the events that come between the replies.
#pragma once

#include <deque>
#include <optional>
#include <string>

#include "eas-agent/base/time.h"
#include "eas-agent/os/fd.h"

namespace eas {

// The value after "name=" among the text's pieces; empty if there is none.
std::string_view field_of(std::string_view text, std::string_view name, char separator);

// Meant to be short-lived: events that nobody reads would fill wpa_supplicant's send buffer.
class SupplicantSocket {
public:
    static Result<SupplicantSocket> attach(const std::string& path);
    SupplicantSocket(SupplicantSocket&&) = default;
    ~SupplicantSocket();

    Result<std::string> request(std::string_view command);
    // Without its priority. Nothing once the deadline has passed.
    std::optional<std::string> next_event(Tick deadline);
    // Those that came before the last reply.
    std::deque<std::string> take_events() { return std::exchange(events_, {}); }

private:
    explicit SupplicantSocket(Fd socket) : socket_(std::move(socket)) {}

    // False once the deadline has passed.
    bool receive(Tick deadline);

    Fd socket_;
    std::deque<std::string> events_;
    std::optional<std::string> reply_;
};

}  // namespace eas
