// Polls a URL that holds alerts, or links to them.
#pragma once

#include <map>
#include <memory>

#include "eas-agent/feeds/linked_alerts.h"

namespace eas {

class CapFeed : public Feed {
public:
    CapFeed(HttpClient& client, Intake& intake, Mib& mib, const std::string& name,
            const CapFeedOptions& options);

    FeedHealth health() const override;

private:
    // What one body of the feed held.
    struct Harvest {
        Index links;
        std::map<Aih, std::optional<Offered>> alerts;  // Nothing for one that was refused.
        std::size_t refused = 0;
        std::size_t nameless = 0;  // Of those, the ones that could be any alert.
        std::string refusal;
        bool overflowed = false;
    };

    void poll();
    bool needs_offering(const Offered& alert);
    void found_alert(Result<Document> document);
    void found_link(const Link& link);
    void polled(const DownloadResult& result);
    void confirm_listing();
    Duration delay_after(const DownloadResult& result) const;

    Mib& mib_;
    CapFeedOptions options_;
    Remote remote_;
    LinkedAlerts links_;
    Harvest current_;  // The last whole one.
    Harvest coming_;
    Validators validators_;
    unsigned failures_ = 0;
    bool caught_up_ = false;  // The first index's links have been read.
    unsigned clock_steps_ = 0;
    bool clock_stepped_ = false;
    std::optional<Tick> withdrawal_due_;  // Since when it has been put off.
    Tick doubt_until_;
    std::unique_ptr<Fetch> fetch_;
    Timer timer_;
};

}  // namespace eas
