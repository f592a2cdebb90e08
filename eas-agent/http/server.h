// A read-only HTTP server for strangers, on libevent.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "eas-agent/base/digest.h"
#include "eas-agent/http/listener.h"
#include "eas-agent/http/streams.h"

namespace eas {

struct HttpRequest {
    std::string_view path;  // Without the query.
    std::string_view accept_encoding;
    std::string_view if_none_match;
    std::string_view query;
    std::string_view accept_language;
};

struct HttpResponse {
    int status = 200;
    std::vector<std::pair<const char*, std::string>> headers;
    Blob body;
    bool stays_open = false;  // As one of the server's event streams.

    static HttpResponse plain(int status, std::string_view text);
    static HttpResponse events(std::string first);
};

// Answers GET and HEAD.
class HttpServer {
public:
    using Handler = std::function<HttpResponse(const HttpRequest&)>;

    HttpServer(EventLoop& loop, Fd socket, Handler handler);

    EventStreams& streams() { return streams_; }

private:
    void serve(evhttp_request* request);

    Handler handler_;
    HttpListener listener_;
    EventStreams streams_;
};

}  // namespace eas
