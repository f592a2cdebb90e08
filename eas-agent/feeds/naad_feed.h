// Canada's NAAD stream: holds a connection to every host, and watches their heartbeats.
#pragma once

#include <list>
#include <memory>

#include "eas-agent/feeds/naad_framing.h"
#include "eas-agent/feeds/naad_recovery.h"
#include "eas-agent/net/byte_stream.h"

namespace eas {

class NaadFeed : public Feed {
public:
    NaadFeed(HttpClient& client, Intake& intake, const std::string& name,
             const NaadOptions& options);

    FeedHealth health() const override;

private:
    struct Host {
        Host(NaadFeed& feed, NaadOptions::Host where);

        NaadOptions::Host address;
        std::optional<NaadSplitter> splitter;
        std::unique_ptr<ByteStream> stream;
        bool connected = false;
        unsigned failures = 0;  // Since its last document.
        Timer timer;            // The watchdog while there is a stream, else the next try.
    };

    void connect(Host& host);
    void take(Host& host, const Result<std::string_view>& bytes);
    void drop(Host& host, const std::string& reason);

    Duration max_silence_;
    Remote remote_;
    NaadRecovery recovery_;
    std::list<Host> hosts_;
};

}  // namespace eas
