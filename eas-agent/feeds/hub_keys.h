// What an Advertisement lets a feed believe. Pure.
#pragma once

#include <set>
#include <string>

#include "eas-agent/amp/messages.h"
#include "eas-agent/leap/source.h"
#include "eas-agent/trust/trust.h"

namespace eas {

struct HubKeys {
    Trust trust;
    std::set<std::string> token_hashes;
    std::vector<LeapSource> sources;

    // `vouched`: the server is one that the operator chose, reached over TLS. Any other server's
    // keys add no trust, and it is refused unless one of them is trusted already.
    static Result<HubKeys> from(const Advertisement& advertisement, bool vouched,
                                const Trust& configured, Time now);

    void add(const HubKeys& other);
    // A cheap first filter, and never proof.
    bool knows_token(std::string_view alert_token) const;
};

}  // namespace eas
