// The agent's answer to `easctl status`.
#pragma once

#include "anqp/link/link.h"
#include "eas-agent/base/json.h"
#include "eas-agent/config/agent_config.h"
#include "eas-agent/feeds/feeds.h"

namespace eas {

// A warning means that an alert could be missed or lost. A note explains a choice.
Json agent_status(const AgentConfig& config, Mib& mib, const HostapdLink& link,
                  const std::vector<FeedReport>& feeds);

}  // namespace eas
