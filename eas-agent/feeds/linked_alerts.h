// Fetches the alerts that an index links to: each once, a few at a time, failures again.
#pragma once

#include <functional>
#include <map>
#include <memory>

#include "eas-agent/feeds/fetch.h"
#include "eas-agent/feeds/link_table.h"
#include "eas-agent/feeds/remote.h"

namespace eas {

class LinkedAlerts {
public:
    // `progressed` runs after each fetch.
    LinkedAlerts(Remote& remote, bool snapshot, std::function<void()> progressed);

    // The index's server bounds where its links may lead.
    void list(const Index& index, bool whole, const Download& from);
    void fetch_again_if(const std::function<bool(const Offered&)>& needed);
    const LinkTable& table() const { return table_; }

private:
    struct Attempt {
        std::string shown;  // The URL, for messages.
        bool upgraded = false;
        std::vector<Offered> alerts;
        std::string refusal;
        std::unique_ptr<Fetch> fetch;
    };

    void pump();
    void start(const std::string& link);
    void finished(const std::string& link, const DownloadResult& result);

    Remote& remote_;
    bool snapshot_;
    std::function<void()> progressed_;
    LinkTable table_;
    Zone zone_ = Zone::internet;
    IpAddress origin_;
    std::map<std::string, Attempt> attempts_;
    Timer timer_;
};

}  // namespace eas
