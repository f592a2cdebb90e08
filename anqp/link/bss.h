// Keeps one BSS in step with the programme, by reading back and sending what differs.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "anqp/link/channel.h"
#include "anqp/link/plan.h"
#include "eas-agent/base/names.h"

namespace eas {

struct BssReport {
    enum class State { connecting, ready, unpatched, unreachable };

    std::string name;
    State state = State::connecting;
    bool activated = false;       // As it should be.
    std::vector<Aih> advertised;  // As it is.
    std::string problem;
    std::map<std::string, std::string> counters;
};

inline constexpr Names<BssReport::State, 4> kBssStateNames{
    {"connecting", "ready", "unpatched", "unreachable"}};

class BssLink {
public:
    BssLink(EventLoop& loop, const std::string& name, const std::string& path);

    void want(std::shared_ptr<const Programme> programme, bool activated);
    // Reads back and repairs, unless that is under way.
    void sync();
    bool busy() const { return channel_.busy(); }
    const BssReport& report() const { return report_; }

private:
    using Handler = void (BssLink::*)(const std::string& reply);

    void ask(const std::string& command, Handler handler);
    void got_status(const std::string& reply);
    void got_list(const std::string& reply);
    void advance();
    void got_step_reply(const std::string& reply);
    void got_counters(const std::string& reply);
    void conclude(BssReport::State state, std::string problem);

    HostapdChannel channel_;
    std::shared_ptr<const Programme> programme_;
    std::optional<Wanted> wanted_;  // Nothing until the programme has been fitted again.
    BssModel model_;
    std::string listed_generation_;
    Step step_;
    std::string refusal_;
    bool beacon_was_pending_ = false;
    BssReport report_;
};

}  // namespace eas
