// libcurl's multi interface on the event loop, with the addresses resolved lately.
#pragma once

#include <curl/curl.h>

#include <functional>
#include <map>
#include <string>

#include "eas-agent/net/dns.h"

namespace eas {

// Shared by all transfers, which must end before it does.
class HttpClient {
public:
    using Finished = std::function<void(CURLcode)>;

    explicit HttpClient(EventLoop& loop);
    HttpClient(const HttpClient&) = delete;
    HttpClient& operator=(const HttpClient&) = delete;
    ~HttpClient();

    EventLoop& loop() const { return loop_; }

    // `finished` runs outside libcurl's callbacks, so it may add and remove handles.
    void add(CURL* handle, Finished finished);
    void remove(CURL* handle);

    // Nothing for a name that has to be looked up.
    std::optional<Addresses> known_addresses(const std::string& host);
    void remember(const std::string& host, const Addresses& addresses);

private:
    void watch(int fd, int what);
    void act(int fd, int events);

    EventLoop& loop_;
    std::map<CURL*, Finished> running_;
    std::map<int, SocketWatch> sockets_;
    Timer timer_;
    CURLM* multi_ = nullptr;
    std::map<std::string, std::pair<Tick, Addresses>> names_;
};

}  // namespace eas
