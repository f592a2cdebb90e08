// Responses that stay open for server-sent events.
#pragma once

#include <string_view>
#include <vector>

#include "eas-agent/base/time.h"

struct evhttp_connection;
struct evhttp_request;

namespace eas {

// Must be destroyed before its listener. That may close any stream at any time.
class EventStreams {
public:
    // Half of the listener's connections, so that streams alone never cause an eviction.
    static constexpr std::size_t kMaxStreams = 128;
    // A phone that has left says nothing, and TCP takes a quarter of an hour to notice.
    static constexpr Duration kLifetime = 5min;
    static constexpr std::size_t kMaxUnsentBytes = 4096;

    EventStreams() = default;
    EventStreams(const EventStreams&) = delete;
    EventStreams& operator=(const EventStreams&) = delete;
    ~EventStreams();

    bool empty() const { return streams_.empty(); }
    bool full() const { return streams_.size() >= kMaxStreams; }
    // Answers the request, whose headers are set, and sends the first bytes.
    void open(evhttp_request* request, std::string_view bytes);
    void send(std::string_view bytes);

private:
    struct Stream {
        evhttp_request* request;
        evhttp_connection* connection;
        Tick opened;
    };

    void closed(evhttp_connection* connection);

    std::vector<Stream> streams_;
};

}  // namespace eas
