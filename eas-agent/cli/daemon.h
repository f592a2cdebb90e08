// How eas-agent and eas-hub start and stop.
#pragma once

#include <csignal>

#include "eas-agent/base/version.h"
#include "eas-agent/cli/program.h"
#include "eas-agent/config/agent_config.h"
#include "eas-agent/os/clock.h"
#include "eas-agent/os/log.h"
#include "eas-agent/os/loop.h"

namespace eas {

// `make` turns the loop and the configuration into a daemon with start() and stop(done).
template <typename Make>
Exit run_daemon(const Invocation& invocation, Role role, const Make& make) {
    const std::string path = invocation.value("config").value_or(
        role == Role::hub ? kDefaultHubConfigPath : kDefaultConfigPath);
    auto config = load_agent_config(path, role);
    if (!config) return invocation.failed(config.reason());
    for (const std::string& line : config->expiring_anchors(Time::min(), wall_now()))
        invocation.remark("warning: " + line);
    if (invocation.has("test")) {
        print_line(path + " is valid");
        return Exit::done;
    }

    EventLoop loop;
    // A file size limit is then a failed write, which the status tells.
    [[maybe_unused]] const auto previous = std::signal(SIGXFSZ, SIG_IGN);
    auto daemon = make(loop, *std::move(config));
    const auto stop = [&] { daemon.stop([&] { loop.stop(); }); };
    const SignalWatch terminate(loop, SIGTERM, stop);
    const SignalWatch interrupt(loop, SIGINT, stop);
    if (const auto started = daemon.start(); !started) return invocation.failed(started.reason());
    log_line(invocation.program, " ", kVersion, " is running");
    loop.run();
    log_line("stopping; alerts stay on the air until they expire");
    return Exit::done;
}

}  // namespace eas
