#include "eas-agent/agent/agent.h"

#include <algorithm>
#include <ctime>

#include "eas-agent/agent/status.h"
#include "eas-agent/control/views.h"
#include "eas-agent/os/clock.h"
#include "eas-agent/os/log.h"
#include "eas-agent/os/sockets.h"

namespace eas {
namespace {

constexpr Duration kOverflowDoubtTime = 1h;

Duration local_zone(Time time) {
    const auto seconds = static_cast<std::time_t>(time.time_since_epoch() / 1s);
    std::tm local{};
    return localtime_r(&seconds, &local) == nullptr ? 0s : std::chrono::seconds(local.tm_gmtoff);
}

Service service_of(const std::vector<FeedReport>& feeds) {
    Service service = Service::working;
    for (const FeedReport& feed : feeds) {
        if (!feed.health.warning.empty()) return Service::failing;
        if (feed.health.starting) service = Service::starting;
    }
    return service;
}

}  // namespace

Agent::Agent(EventLoop& loop, AgentConfig config)
    : loop_(loop),
      config_(std::move(config)),
      journal_([this](const Event& event) { announce(event); }),
      mib_(loop, config_.state_dir, config_.store, config_.activation,
           {[this](const Event& event) { journal_.record(event, tick_now()); },
            [this] { publish(); }}),
      intake_(mib_, journal_, config_.trust),
      link_(loop, config_.ctrl_dir,
            [this](const std::string& interface) { return mib_.activation().of(interface); }),
      feeds_(loop, intake_, mib_),
      commands_(mib_, intake_, journal_, *this) {}

Result<> Agent::start() {
    auto control = listen_unix(config_.control_socket);
    if (!control) return control.failure();
    control_.emplace(loop_, *std::move(control), config_.control_socket,
                     [this](ControlServer::ClientId client, const Json& request) {
                         commands_.handle(*control_, client, request);
                     });
    if (config_.http_listen) {
        auto listener = listen_tcp(*config_.http_listen);
        if (!listener) return fail("[http] ", listener.reason());
        site_.emplace(loop_, *std::move(listener), [this] { return board(); });
    }
    if (auto opened = feeds_.open(config_.feeds); !opened) return opened;
    return mib_.open();
}

void Agent::publish() {
    Programme programme{{}, config_.max_advertised, config_.public_url};
    const Time now = wall_now();
    const Tick tick = tick_now();
    for (const Record* record : mib_.store().live()) {
        if (record->judgement.verdict != Verdict::active) break;
        programme.alerts.push_back({record->aih, record->message, record->gzipped, record->proof,
                                    tick + (record->judgement.end - now)});
    }
    link_.publish(std::move(programme));
    if (site_) site_->changed();
}

// A national feed skips hundreds of alerts at once; `easctl log` has them, syslog needs few.
void Agent::announce(const Event& event) {
    if (event.kind != Event::Kind::skipped || skip_lines_.allow(tick_now())) {
        log_line(describe(event));
    }
    if (control_) control_->broadcast(view_event(event));
}

Board Agent::board() const {
    Board board{
        .language = config_.store.policy.venue.language, .now = wall_now(), .zone = local_zone};
    if (!mib_.activation().of_any(link_.interfaces())) {
        board.service = Service::off;
        return board;
    }
    board.service = service_of(feeds_.reports());
    if (const auto overflow = mib_.store().last_overflow();
        overflow && std::chrono::abs(board.now - *overflow) < kOverflowDoubtTime) {
        board.service = Service::failing;
    }
    board.alerts = mib_.store().live();
    std::erase_if(board.alerts, [](const Record* record) {
        return record->judgement.verdict != Verdict::active;
    });
    return board;
}

Json Agent::status() {
    return agent_status(config_, mib_, link_, feeds_.reports());
}

bool Agent::is_advertised(const Aih& aih) const {
    return link_.advertised().contains(aih);
}

bool Agent::knows_interface(const std::string& name) const {
    const auto names = link_.interfaces();
    return std::count(names.begin(), names.end(), name) > 0;
}

void Agent::when_published(std::function<void()> done) {
    link_.when_settled(std::move(done));
}

}  // namespace eas
