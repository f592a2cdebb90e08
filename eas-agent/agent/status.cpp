#include "eas-agent/agent/status.h"

#include <algorithm>

#include "anqp/gas.h"
#include "eas-agent/base/version.h"
#include "eas-agent/control/views.h"

namespace eas {
namespace {

Json view_bss(const BssReport& report) {
    Json advertised = Json::array();
    for (const Aih& aih : report.advertised) advertised.push(aih.hex());
    Json counters = Json::object();
    for (const auto& [name, value] : report.counters) {
        counters.set(name, parse_integer(value).value_or(0));
    }
    return Json::object()
        .set("name", report.name)
        .set("state", kBssStateNames[report.state])
        .set("activated", report.activated)
        .set("advertised", advertised)
        .set("counters", counters);
}

void note_alert(const Record& record, std::vector<std::string>& notes) {
    const std::string aih = record.aih.hex();
    if (!record.dispute.empty()) notes.push_back(cat(aih, ": ", record.dispute));
    if (record.judgement.place_unknown) {
        notes.push_back(cat(aih, " is advertised in doubt: ", record.judgement.reason));
    }
    if (record.alert.sent - record.judgement.sent > 10min) {
        notes.push_back(cat(aih, " is dated ", format_time(record.alert.sent),
                            ", which is in the future; check this machine's clock"));
    }
    if (record.message.size() > kGasMaxResponseBytes) {
        notes.push_back(cat(aih, " has ", record.message.size(),
                            " bytes, too many for GAS; it is "
                            "served over HTTP, and gzipped if that fits"));
    }
}

std::vector<std::string> notes_on(const AgentConfig& config, const HostapdLink& link,
                                  bool activated, const std::vector<const Record*>& active,
                                  Time now) {
    std::vector<std::string> notes = config.expiring_anchors(now, now + kExpiryNotice);
    if (!activated) {
        notes.emplace_back(
            "not activated: alerts are kept, but neither advertised nor served; "
            "run `easctl activate`");
    }
    if (link.interfaces().empty() && link.warnings().empty()) {
        notes.push_back("waiting for a BSS to appear in " + config.ctrl_dir);
    }
    if (config.feeds.empty()) notes.emplace_back("no feed is configured");
    if (config.http_listen && config.public_url.empty()) {
        notes.emplace_back("[http] has no public_url, so stations are not told of it over ANQP");
    }
    if (active.size() > config.max_advertised) {
        notes.push_back(cat(active.size() - config.max_advertised, " of ", active.size(),
                            " active alerts are not advertised (max_advertised = ",
                            config.max_advertised, "), but can still be fetched"));
    }
    for (const Record* record : active) note_alert(*record, notes);
    return notes;
}

}  // namespace

Json agent_status(const AgentConfig& config, Mib& mib, const HostapdLink& link,
                  const std::vector<FeedReport>& feeds) {
    const Time now = mib.now();
    Json warnings = Json::array_of(link.warnings());
    for (const std::string& warning : mib.warnings()) warnings.push(warning);
    for (const std::string& warning : config.expiring_anchors(Time::min(), now))
        warnings.push(warning);
    const Json feed_views = view_feeds(feeds, warnings);
    Json bss_views = Json::array();
    for (const BssReport& report : link.reports()) bss_views.push(view_bss(report));

    std::vector<const Record*> active = mib.store().live();
    const std::size_t pending = std::erase_if(
        active, [](const Record* record) { return record->judgement.verdict != Verdict::active; });
    const bool activated = mib.activation().of_any(link.interfaces());
    return Json::object()
        .set("version", kVersion)
        .set("time", format_time(now))
        .set("activated", activated)
        .set("alerts", Json::object()
                           .set("active", active.size())
                           .set("pending", pending)
                           .set("advertised", link.advertised().size()))
        .set("bss", bss_views)
        .set("feeds", feed_views)
        .set("warnings", warnings)
        .set("notes", Json::array_of(notes_on(config, link, activated, active, now)));
}

}  // namespace eas
