#include "eas-agent/http/server.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <event2/http.h>

#include <stdexcept>

namespace eas {
namespace {

constexpr int kTimeoutSeconds = 15;
constexpr std::size_t kMaxHeaderBytes = 8192;
// libevent reads on while it writes, so a client that only sends would fill the memory.
constexpr std::size_t kMaxUnreadBytes = 2 * kMaxHeaderBytes;
constexpr ev_uint16_t kEveryMethod = 0x1ff;

std::string_view header(evhttp_request* request, const char* name) {
    const char* value = evhttp_find_header(evhttp_request_get_input_headers(request), name);
    return value == nullptr ? "" : value;
}

// libevent 2.1 tells nobody when a connection ends, but it does clear the callbacks.
bool has_ended(bufferevent* connection) {
    bufferevent_event_cb on_event = nullptr;
    bufferevent_getcb(connection, nullptr, nullptr, &on_event, nullptr);
    return on_event == nullptr;
}

// The response holds the bytes, which may leave the store before a slow client has read them.
void attach(evbuffer* output, const Blob& body) {
    auto held = std::make_unique<Blob>(body);
    const auto release = [](const void*, std::size_t, void* blob) {
        delete static_cast<Blob*>(blob);
    };
    if (evbuffer_add_reference(output, body.bytes().data(), body.size(), release, held.get()) ==
        0) {
        [[maybe_unused]] const Blob* owned_by_buffer = held.release();
    }
}

}  // namespace

HttpResponse HttpResponse::plain(int status, std::string_view text) {
    return {status,
            {{"Content-Type", "text/plain; charset=utf-8"}, {"Cache-Control", "no-store"}},
            Blob(cat(text, "\n"))};
}

HttpServer::HttpServer(EventLoop& loop, Fd listener, Handler handler)
    : handler_(std::move(handler)), http_(evhttp_new(loop.base())) {
    if (http_ == nullptr || evhttp_accept_socket(http_, listener.release()) != 0) {
        throw std::runtime_error("cannot start the HTTP server");
    }
    evhttp_set_timeout(http_, kTimeoutSeconds);
    evhttp_set_max_headers_size(http_, kMaxHeaderBytes);
    evhttp_set_max_body_size(http_, kMaxHeaderBytes);
    evhttp_set_allowed_methods(http_, kEveryMethod);
    evhttp_set_default_content_type(http_, nullptr);
    evhttp_set_bevcb(
        http_,
        [](event_base* base, void* self) {
            return static_cast<HttpServer*>(self)->new_connection(base);
        },
        this);
    evhttp_set_gencb(
        http_,
        [](evhttp_request* request, void* self) { static_cast<HttpServer*>(self)->serve(request); },
        this);
}

HttpServer::~HttpServer() {
    evhttp_free(http_);
    for (bufferevent* connection : connections_) bufferevent_decref(connection);
}

bufferevent* HttpServer::new_connection(event_base* base) {
    std::erase_if(connections_, [](bufferevent* connection) {
        const bool ended = has_ended(connection);
        if (ended) bufferevent_decref(connection);
        return ended;
    });
    if (connections_.size() >= kMaxConnections) {
        // At once: libevent accepts all that wait before it would notice a closed socket.
        bufferevent_trigger_event(connections_.front(), BEV_EVENT_READING | BEV_EVENT_ERROR, 0);
        bufferevent_decref(connections_.front());
        connections_.pop_front();
    }
    bufferevent* connection = bufferevent_socket_new(base, -1, 0);
    if (connection == nullptr) return nullptr;
    bufferevent_setwatermark(connection, EV_READ, 0, kMaxUnreadBytes);
    bufferevent_incref(connection);
    connections_.push_back(connection);
    return connection;
}

void HttpServer::serve(evhttp_request* request) {
    const auto method = evhttp_request_get_command(request);
    const evhttp_uri* uri = evhttp_request_get_evhttp_uri(request);
    const char* path = uri == nullptr ? nullptr : evhttp_uri_get_path(uri);
    HttpResponse response;
    if (method == EVHTTP_REQ_GET || method == EVHTTP_REQ_HEAD) {
        response = handler_({path == nullptr ? "" : path, header(request, "Accept-Encoding"),
                             header(request, "If-None-Match")});
    } else {
        response = HttpResponse::plain(HTTP_BADMETHOD, "Only GET and HEAD are served.");
        response.headers.insert(response.headers.end(),
                                {{"Allow", "GET, HEAD"}, {"Connection", "close"}});
    }
    evkeyvalq* headers = evhttp_request_get_output_headers(request);
    for (const auto& [name, value] : response.headers)
        evhttp_add_header(headers, name, value.c_str());
    evhttp_add_header(headers, "X-Content-Type-Options", "nosniff");
    if (response.status != HTTP_NOTMODIFIED) {
        evhttp_add_header(headers, "Content-Length", cat(response.body.size()).c_str());
    }
    if (method != EVHTTP_REQ_HEAD && !response.body.empty()) {
        attach(evhttp_request_get_output_buffer(request), response.body);
    }
    evhttp_send_reply(request, response.status, nullptr, nullptr);
}

}  // namespace eas
