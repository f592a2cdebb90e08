// What the feeds that call out to a server have in common.
#pragma once

#include <string>

#include "eas-agent/feeds/feed.h"
#include "eas-agent/feeds/options.h"
#include "eas-agent/intake/intake.h"
#include "eas-agent/net/client.h"

namespace eas {

class Remote {
public:
    Remote(HttpClient& client, Intake& intake, std::string name, RemoteOptions options);

    HttpClient& client() const { return client_; }
    const Access& access() const { return options_.access; }
    const std::string& name() const { return name_; }

    // `listed_as` is for snapshot feeds; see Delivery.
    Result<Outcome> admit(Result<Document> document, const std::string& from,
                          std::optional<std::string> listed_as = {});
    void give_up(const std::string& reason);

    void heard_alert();
    void succeeded();
    void failed(const std::string& reason);
    // Logs the change, so that a feed that keeps failing does not fill the log.
    void set_down(const std::string& reason);
    FeedHealth health(std::string type, std::string address) const;
    Duration since_success() const;

private:
    HttpClient& client_;
    Intake& intake_;
    std::string name_;
    RemoteOptions options_;
    FeedHealth health_;
    Tick last_success_;
    Tick last_alert_;
};

}  // namespace eas
