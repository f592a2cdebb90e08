// The daemon on the router: feeds into the store, and the store out to hostapd and HTTP.
#pragma once

#include <optional>

#include "anqp/link/link.h"
#include "eas-agent/config/agent_config.h"
#include "eas-agent/control/commands.h"
#include "eas-agent/feeds/feeds.h"
#include "eas-agent/http/site.h"

namespace eas {

class Agent : private CommandHost {
public:
    Agent(EventLoop& loop, AgentConfig config);

    Result<> start();
    // Lets the feeds take their leave.
    void stop(std::function<void()> done) { feeds_.close(std::move(done)); }

private:
    Json status() override;
    bool is_advertised(const Aih& aih) const override;
    bool knows_interface(const std::string& name) const override;
    void when_published(std::function<void()> done) override;

    void publish();
    void announce(const Event& event);
    Board board() const;

    EventLoop& loop_;
    AgentConfig config_;
    Journal journal_;
    Mib mib_;
    Intake intake_;
    HostapdLink link_;
    Feeds feeds_;
    Commands commands_;
    std::optional<Site> site_;
    std::optional<ControlServer> control_;
    RateLimit skip_lines_{20, 2s};
};

}  // namespace eas
