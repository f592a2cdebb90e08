// Receives signed alerts over LEAP.
#pragma once

#include <memory>

#include "eas-agent/feeds/feed.h"
#include "eas-agent/feeds/options.h"
#include "eas-agent/intake/intake.h"
#include "eas-agent/leap/reassembly.h"

namespace eas {

class LeapFeed : public Feed {
public:
    static Result<std::unique_ptr<Feed>> open(EventLoop& loop, Intake& intake,
                                              const std::string& name, const LeapOptions& options);
    LeapFeed(EventLoop& loop, Intake& intake, std::string name, LeapOptions options, Fd socket);

    FeedHealth health() const override;

private:
    Delivery delivery_from(const IpAddress& source) const;
    void receive();
    void take(const IpAddress& source, std::string_view datagram);
    void deliver(const IpAddress& source, const std::string& alert);
    void expire();
    void join();

    Intake& intake_;
    std::string name_;
    LeapOptions options_;
    Fd socket_;
    LeapReassembly reassembly_;
    FdWatch watch_;
    Timer expiry_timer_;
    Timer join_timer_;
    std::string join_error_;
    Tick last_heard_;
};

}  // namespace eas
