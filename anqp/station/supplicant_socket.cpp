#include "anqp/station/supplicant_socket.h"

#include <array>

#include "anqp/station/wait.h"
#include "eas-agent/os/sockets.h"

namespace eas {
namespace {

constexpr Duration kReplyTimeout = 5s;
constexpr std::size_t kMaxReplyBytes = 8192;
constexpr std::size_t kMaxWaitingEvents = 256;

}  // namespace

std::string_view field_of(std::string_view text, std::string_view name, char separator) {
    for (const std::string_view piece : split(text, separator)) {
        if (const auto [key, value] = cut(piece, '='); key == name) return trim(value);
    }
    return {};
}

Result<SupplicantSocket> SupplicantSocket::attach(const std::string& path) {
    auto connected = connect_unix_datagram(path);
    if (!connected) return connected.failure();
    SupplicantSocket socket(*std::move(connected));
    const auto reply = socket.request("ATTACH");
    if (!reply) return reply.failure();
    if (trim(*reply) != "OK") return fail(path, " refuses to report its events");
    return socket;
}

SupplicantSocket::~SupplicantSocket() {
    if (!socket_) return;
    // Waiting for the reply spares wpa_supplicant an error in its log.
    [[maybe_unused]] const auto reply = request("DETACH");
}

Result<std::string> SupplicantSocket::request(std::string_view command) {
    reply_.reset();
    if (send(socket_.get(), command.data(), command.size(), MSG_NOSIGNAL) < 0) {
        return system_failure("cannot send to wpa_supplicant");
    }
    const Tick deadline = tick_now() + kReplyTimeout;
    while (!reply_ && receive(deadline)) continue;
    if (reply_) return *std::move(reply_);
    // A late reply must not be taken for the next one.
    socket_ = Fd();
    return fail("wpa_supplicant does not answer");
}

std::optional<std::string> SupplicantSocket::next_event(Tick deadline) {
    while (events_.empty()) {
        if (!receive(deadline)) return std::nullopt;
    }
    std::string event = std::move(events_.front());
    events_.pop_front();
    return event;
}

bool SupplicantSocket::receive(Tick deadline) {
    if (!wait_readable(socket_.get(), deadline)) return false;
    std::array<char, kMaxReplyBytes> buffer{};
    const ssize_t size = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (size < 0) return errno == EAGAIN || errno == EINTR;
    const std::string_view text(buffer.data(), static_cast<std::size_t>(size));
    if (!text.starts_with('<')) {
        reply_ = text;
        return true;
    }
    if (events_.size() == kMaxWaitingEvents) events_.pop_front();
    events_.emplace_back(cut(text, '>').second);
    return true;
}

}  // namespace eas
