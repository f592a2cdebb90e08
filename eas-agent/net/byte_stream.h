// A TCP or TLS connection that is only read, with the same checks and proxies as a download.
#pragma once

#include <functional>
#include <optional>

#include "eas-agent/net/connection.h"

namespace eas {

class ByteStream {
public:
    struct Sink {
        std::function<void()> opened;
        std::function<void(std::string_view)> data;
        // The only one that may destroy the stream.
        std::function<void(const Failure&)> closed;
    };

    // The URL's scheme only chooses between TLS and plain TCP.
    ByteStream(HttpClient& client, const Access& access, const Url& url, Sink sink);

private:
    void connected(const Result<>& result);
    void read();
    void close(const Failure& why);

    EventLoop& loop_;
    Sink sink_;
    Connection connection_;
    std::optional<FdWatch> watch_;
    Timer resume_;
};

}  // namespace eas
