// The daemon of a fleet: feeds into the store, and the store out to the routers.
#pragma once

#include <optional>

#include "eas-agent/config/agent_config.h"
#include "eas-agent/control/commands.h"
#include "eas-agent/feeds/feeds.h"
#include "eas-agent/hub/amp_service.h"

namespace eas {

class Hub : private CommandHost {
public:
    Hub(EventLoop& loop, AgentConfig config, HubOptions options);

    Result<> start();
    void stop(std::function<void()> done) { feeds_.close(std::move(done)); }

private:
    Json status() override;
    bool is_advertised(const Aih& aih) const override { return fleet_->bulletins().tells_of(aih); }
    bool has_radios() const override { return false; }
    bool knows_interface(const std::string&) const override { return false; }
    void when_published(std::function<void()> done) override;

    Result<> open_fleet();

    EventLoop& loop_;
    AgentConfig config_;
    HubOptions options_;
    Journal journal_;
    Mib mib_;
    Intake intake_;
    Feeds feeds_;
    Commands commands_;
    std::optional<Fleet> fleet_;
    std::optional<AmpService> service_;
    std::optional<ControlServer> control_;
    RateLimit skip_lines_{20, 2s};
};

}  // namespace eas
