// Finds the access network's AMP servers: from DHCP's domain, or else from reverse DNS.
#pragma once

#include <functional>
#include <optional>

#include "eas-agent/amp/naptr.h"

namespace eas {

class Discovery {
public:
    using Done = std::function<void(const Result<std::vector<Url>>&)>;

    // `changed` runs when a DHCP hook has written another domain to the file.
    Discovery(EventLoop& loop, std::string domain_file, std::function<void()> changed);

    void start(Done done);

private:
    std::string read_file_text() const;
    void watch_file();
    void walk(const std::vector<std::string>& domains);
    void step();
    void try_next_address();

    std::string domain_file_;
    std::string file_text_;
    std::function<void()> changed_;
    Done done_;
    std::vector<IpAddress> own_addresses_;  // Not yet tried, the likeliest last.
    std::vector<std::string> tried_;
    std::optional<NaptrWalk> walk_;
    std::set<std::string> logged_;
    Resolver resolver_;
    Timer file_timer_;
};

}  // namespace eas
