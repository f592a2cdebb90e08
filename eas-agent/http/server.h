// A read-only HTTP server for strangers, on libevent.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "eas-agent/base/digest.h"
#include "eas-agent/os/address.h"
#include "eas-agent/os/fd.h"
#include "eas-agent/os/loop.h"

struct bufferevent;
struct evhttp;
struct evhttp_request;

namespace eas {

struct HttpRequest {
    std::string_view path;  // Without the query.
    std::string_view accept_encoding;
    std::string_view if_none_match;
};

struct HttpResponse {
    int status = 200;
    std::vector<std::pair<const char*, std::string>> headers;
    Blob body;

    static HttpResponse plain(int status, std::string_view text);
};

// Answers GET and HEAD.
class HttpServer {
public:
    // Beyond this the oldest connection is closed, so that idle ones starve nothing.
    static constexpr std::size_t kMaxConnections = 256;
    using Handler = std::function<HttpResponse(const HttpRequest&)>;

    HttpServer(EventLoop& loop, Fd listener, Handler handler);
    HttpServer(const HttpServer&) = delete;
    HttpServer& operator=(const HttpServer&) = delete;
    ~HttpServer();

private:
    bufferevent* new_connection(event_base* base);
    void serve(evhttp_request* request);

    Handler handler_;
    evhttp* http_;
    std::deque<bufferevent*> connections_;  // Oldest first, each with a reference of ours.
};

}  // namespace eas
