// The agent's entry point.
#include <csignal>

#include "eas-agent/agent/agent.h"
#include "eas-agent/base/version.h"
#include "eas-agent/cli/program.h"
#include "eas-agent/os/clock.h"
#include "eas-agent/os/log.h"

namespace eas {
namespace {

constexpr const char* kHelp = R"(Usage: eas-agent [-c FILE] [-t]

Receives emergency alerts, has hostapd advertise them, and serves them over GAS and HTTP.
Stays in the foreground and logs to standard error.

  -c, --config FILE   the configuration (default /etc/eas-agent/eas-agent.conf)
  -t, --test          check the configuration and exit
  -h, --help
      --version
)";

Exit run(const Invocation& invocation) {
    if (!invocation.operands.empty()) {
        return invocation.misused("unexpected argument " + quote(invocation.operands.front()));
    }
    const std::string path = invocation.value("config").value_or(kDefaultConfigPath);
    auto config = load_agent_config(path);
    if (!config) return invocation.failed(config.reason());
    for (const std::string& line : config->expiring_anchors(Time::min(), wall_now())) {
        invocation.remark("warning: " + line);
    }
    if (invocation.has("test")) {
        print_line(path + " is valid");
        return Exit::done;
    }

    EventLoop loop;
    // A file size limit is then a failed write, which the status tells.
    [[maybe_unused]] const auto previous = std::signal(SIGXFSZ, SIG_IGN);
    Agent agent(loop, *std::move(config));
    const auto stop = [&] { agent.stop([&] { loop.stop(); }); };
    const SignalWatch terminate(loop, SIGTERM, stop);
    const SignalWatch interrupt(loop, SIGINT, stop);
    if (const auto started = agent.start(); !started) return invocation.failed(started.reason());
    log_line("eas-agent ", kVersion, " is running");
    loop.run();
    log_line("stopping; hostapd keeps each alert until it expires");
    return Exit::done;
}

}  // namespace
}  // namespace eas

int main(int argc, char** argv) {
    return eas::run_program(
        {"eas-agent", eas::kHelp, {{"config", 'c', true}, {"test", 't', false}}, eas::run}, argc,
        argv);
}
