// One hostapd control socket, one command at a time.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "eas-agent/os/fd.h"
#include "eas-agent/os/loop.h"

namespace eas {

class HostapdChannel {
public:
    using Reply = std::function<void(const Result<std::string>&)>;

    HostapdChannel(EventLoop& loop, std::string path);

    bool busy() const { return static_cast<bool>(reply_); }
    // `reply` runs later, never inside this call.
    void request(const std::string& command, Reply reply);

private:
    Result<> send_now(const std::string& command);
    void receive();
    void disconnect();
    void finish(const Result<std::string>& result);

    EventLoop& loop_;
    std::string path_;
    Fd socket_;
    std::optional<FdWatch> watch_;
    Reply reply_;
    Failure failure_;  // What the timer will report.
    Timer timer_;
};

}  // namespace eas
