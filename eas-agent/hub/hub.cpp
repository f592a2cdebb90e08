#include "eas-agent/hub/hub.h"

#include <algorithm>

#include "eas-agent/base/version.h"
#include "eas-agent/control/views.h"
#include "eas-agent/os/clock.h"
#include "eas-agent/os/log.h"
#include "eas-agent/os/sockets.h"

namespace eas {

Hub::Hub(EventLoop& loop, AgentConfig config, HubOptions options)
    : loop_(loop),
      config_(std::move(config)),
      options_(std::move(options)),
      journal_([this](const Event& event) {
          if (event.kind != Event::Kind::skipped || skip_lines_.allow(tick_now()))
              log_line(describe(event));
          if (control_) control_->broadcast(view_event(event));
      }),
      mib_(loop, config_.state_dir, config_.store, {},
           {[this](const Event& event) { journal_.record(event, tick_now()); },
            [this] { fleet_->store_changed(); }}),
      intake_(mib_, journal_, config_.trust),
      feeds_(loop, intake_, mib_),
      commands_(mib_, intake_, journal_, *this) {}

Result<> Hub::open_fleet() {
    auto udp = listen_udp(options_.leap_listen, false);
    if (!udp) return fail("leap_listen: ", udp.reason());
    if (options_.multicast) {
        auto set = set_multicast(*udp, *options_.multicast, options_.multicast_interface,
                                 static_cast<int>(options_.multicast_hops));
        if (!set) return fail("multicast: ", set.reason());
    }
    auto tcp = listen_tcp(options_.listen);
    if (!tcp) return fail("listen: ", tcp.reason());
    fleet_.emplace(loop_, mib_, options_, *std::move(udp), [this] { service_->wake(); });
    service_.emplace(loop_, *std::move(tcp), options_, *fleet_);
    return {};
}

Result<> Hub::start() {
    auto control = listen_unix(config_.control_socket);
    if (!control) return control.failure();
    control_.emplace(loop_, *std::move(control), config_.control_socket,
                     [this](ControlServer::ClientId client, const Json& request) {
                         commands_.handle(*control_, client, request);
                     });
    if (auto opened = open_fleet(); !opened) return opened;
    if (auto opened = feeds_.open(config_.feeds); !opened) return opened;
    if (auto opened = mib_.open(); !opened) return opened;
    fleet_->load();
    return {};
}

void Hub::when_published(std::function<void()> done) {
    fleet_->reconcile();
    mib_.when_durable([done = std::move(done)](const Result<>&) { done(); });
}

Json Hub::status() {
    const Time now = mib_.now();
    Json warnings = Json::array_of(mib_.warnings());
    Json notes = Json::array_of(config_.expiring_anchors(now, now + kExpiryNotice));
    for (const std::string& warning : config_.expiring_anchors(Time::min(), now))
        warnings.push(warning);
    for (const auto& [key, identity] :
         {std::pair("sign_cert", &options_.signer), std::pair("tls_cert", &options_.tls)}) {
        const Time end = time_of(*X509_get0_notAfter(identity->chain.front().get()));
        if (end < now + kExpiryNotice)
            warnings.push(cat(key, " is valid only until ", format_time(end), "; replace it"));
    }
    if (const std::string& error = fleet_->bulletins().last_error(); !error.empty()) {
        warnings.push("an alert cannot be sent: " + error);
    }
    if (fleet_->registry().size() >= options_.max_registrations)
        warnings.push("max_registrations is reached");
    const auto live = mib_.store().live();
    const auto active = std::count_if(live.begin(), live.end(), [](const Record* record) {
        return record->judgement.verdict == Verdict::active;
    });
    return Json::object()
        .set("version", kVersion)
        .set("time", format_time(now))
        .set("alerts",
             Json::object().set("active", active).set("pending", std::ssize(live) - active))
        .set("hub", Json::object()
                        .set("registrations", fleet_->registry().size())
                        .set("long_polls", service_->waiting())
                        .set("datagrams_sent", fleet_->sender().datagrams_sent())
                        .set("transmissions", fleet_->sender().backlog()))
        .set("feeds", view_feeds(feeds_.reports(), warnings))
        .set("warnings", warnings)
        .set("notes", notes);
}

}  // namespace eas
