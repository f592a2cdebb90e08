#include "anqp/link/channel.h"

#include <array>

#include "eas-agent/os/sockets.h"

namespace eas {
namespace {

constexpr Duration kReplyTimeout = 3s;
constexpr std::size_t kMaxReplyBytes = 8192;

}  // namespace

HostapdChannel::HostapdChannel(EventLoop& loop, std::string path)
    : loop_(loop), path_(std::move(path)), timer_(loop, [this] {
          // A new address, so that a late reply is not taken for the next one.
          disconnect();
          finish(failure_);
      }) {}

void HostapdChannel::request(const std::string& command, Reply reply) {
    reply_ = std::move(reply);
    auto sent = send_now(command);
    if (!sent && socket_) {
        // A hostapd that has restarted has a new socket under the old name.
        disconnect();
        sent = send_now(command);
    }
    failure_ = sent ? fail("hostapd does not answer on ", path_) : sent.failure();
    timer_.start(sent ? kReplyTimeout : 0ms);
}

Result<> HostapdChannel::send_now(const std::string& command) {
    if (!socket_) {
        auto connected = connect_unix_datagram(path_);
        if (!connected) return connected.failure();
        socket_ = *std::move(connected);
        watch_.emplace(loop_, socket_.get(), FdWatch::For::reading, [this] { receive(); });
    }
    if (send(socket_.get(), command.data(), command.size(), MSG_NOSIGNAL) < 0) {
        return system_failure("cannot send to ", path_);
    }
    return {};
}

void HostapdChannel::receive() {
    std::array<char, kMaxReplyBytes> buffer{};
    const ssize_t size = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (size >= 0 && busy()) finish(std::string(buffer.data(), static_cast<std::size_t>(size)));
}

void HostapdChannel::disconnect() {
    watch_.reset();
    socket_ = Fd();
}

void HostapdChannel::finish(const Result<std::string>& result) {
    timer_.stop();
    std::exchange(reply_, nullptr)(result);
}

}  // namespace eas
