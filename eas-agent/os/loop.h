// The event loop, on libevent. A callback may destroy its own watcher.
#pragma once

#include <functional>
#include <optional>

#include "eas-agent/base/time.h"

struct event;
struct event_base;

namespace eas {

class EventLoop {
public:
    EventLoop();
    EventLoop(const EventLoop&) = delete;
    EventLoop& operator=(const EventLoop&) = delete;
    ~EventLoop();

    void run();
    void stop();
    event_base* base() const { return base_; }

private:
    event_base* base_;
};

class Watcher {
public:
    using Callback = std::function<void()>;

    Watcher(const Watcher&) = delete;
    Watcher& operator=(const Watcher&) = delete;
    ~Watcher();

protected:
    Watcher(EventLoop& loop, int fd, int events, Callback callback);
    event* handle() const { return event_; }

private:
    Callback callback_;
    event* event_;
};

class Timer : private Watcher {
public:
    Timer(EventLoop& loop, Callback callback);

    // Once; replaces an earlier start.
    void start(Duration delay);
    void stop();
    bool running() const;
};

class FdWatch : private Watcher {
public:
    enum class For { reading, writing };
    FdWatch(EventLoop& loop, int fd, For what, Callback callback);
};

// For a library that says which ways it wants a socket watched.
class SocketWatch {
public:
    SocketWatch(EventLoop& loop, int fd, bool reading, bool writing,
                const std::function<void(FdWatch::For)>& ready);

private:
    std::optional<FdWatch> reading_;
    std::optional<FdWatch> writing_;
};

class SignalWatch : private Watcher {
public:
    SignalWatch(EventLoop& loop, int signal, Callback callback);
};

}  // namespace eas
