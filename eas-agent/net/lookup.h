// One name look-up on c-ares. OpenWrt's libcurl would block the loop for its own.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "eas-agent/os/address.h"
#include "eas-agent/os/loop.h"

struct ares_addrinfo;
struct ares_channeldata;

namespace eas {

using Addresses = Result<std::vector<IpAddress>>;

// Each look-up reads resolv.conf anew, because on a router it changes with the uplink.
class Lookup {
public:
    using Done = std::function<void(const Addresses&)>;

    // `done` runs later, and may destroy the look-up.
    Lookup(EventLoop& loop, std::string host, Done done);
    Lookup(const Lookup&) = delete;
    Lookup& operator=(const Lookup&) = delete;
    ~Lookup();

private:
    void watch(int fd, bool readable, bool writable);
    void answered(int status, const ares_addrinfo* info);
    void process(int readable_fd, int writable_fd);

    EventLoop& loop_;
    std::string host_;
    Done done_;
    std::optional<Addresses> result_;
    std::map<int, SocketWatch> sockets_;
    Timer timer_;
    ares_channeldata* channel_ = nullptr;
};

}  // namespace eas
