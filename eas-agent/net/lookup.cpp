#include "eas-agent/net/lookup.h"

// The calls that c-ares 1.28 deprecates are the only ones that Debian 12 has.
#define CARES_NO_DEPRECATED
#include <ares.h>

#include "eas-agent/base/handle.h"
#include "eas-agent/base/text.h"

namespace eas {
namespace {

constexpr int kFirstTimeoutMs = 2000;
constexpr int kTries = 2;
constexpr Duration kTimeoutCheck = 250ms;
constexpr std::size_t kMaxAddresses = 16;

}  // namespace

Lookup::Lookup(EventLoop& loop, std::string host, Done done)
    : loop_(loop),
      host_(std::move(host)),
      done_(std::move(done)),
      timer_(loop, [this] { process(ARES_SOCKET_BAD, ARES_SOCKET_BAD); }) {
    timer_.start(0ms);
    ares_options options{};
    options.timeout = kFirstTimeoutMs;
    options.tries = kTries;
    options.sock_state_cb_data = this;
    options.sock_state_cb = [](void* self, ares_socket_t fd, int readable, int writable) {
        static_cast<Lookup*>(self)->watch(fd, readable != 0, writable != 0);
    };
    const int status = ares_init_options(
        &channel_, &options, ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_SOCK_STATE_CB);
    if (status != ARES_SUCCESS) {
        answered(status, nullptr);
        return;
    }
    ares_addrinfo_hints hints{};
    hints.ai_socktype = SOCK_STREAM;
    ares_getaddrinfo(
        channel_, host_.c_str(), nullptr, &hints,
        [](void* self, int result, int, ares_addrinfo* raw) {
            const Handle<ares_addrinfo, ares_freeaddrinfo> info(raw);
            static_cast<Lookup*>(self)->answered(result, info.get());
        },
        this);
}

Lookup::~Lookup() {
    if (channel_ != nullptr) ares_destroy(channel_);
}

void Lookup::watch(int fd, bool readable, bool writable) {
    sockets_.erase(fd);
    if (!readable && !writable) return;
    sockets_.try_emplace(fd, loop_, fd, readable, writable, [this, fd](FdWatch::For ready) {
        const bool reading = ready == FdWatch::For::reading;
        process(reading ? fd : ARES_SOCKET_BAD, reading ? ARES_SOCKET_BAD : fd);
    });
}

void Lookup::answered(int status, const ares_addrinfo* info) {
    std::vector<IpAddress> addresses;
    for (const auto* node = info != nullptr ? info->nodes : nullptr;
         node != nullptr && addresses.size() < kMaxAddresses; node = node->ai_next) {
        addresses.push_back(Endpoint::from(*node->ai_addr).address);
    }
    result_ = addresses.empty()
                  ? Addresses(fail("cannot resolve ", host_, ": ",
                                   ares_strerror(status == ARES_SUCCESS ? ARES_ENODATA : status)))
                  : Addresses(std::move(addresses));
}

void Lookup::process(int readable_fd, int writable_fd) {
    if (!result_) ares_process_fd(channel_, readable_fd, writable_fd);
    if (!result_) return timer_.start(kTimeoutCheck);
    timer_.stop();
    sockets_.clear();
    const Addresses result = *result_;
    std::exchange(done_, nullptr)(result);
}

}  // namespace eas
