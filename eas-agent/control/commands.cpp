#include "eas-agent/control/commands.h"

#include <algorithm>

#include "eas-agent/alert/drill.h"
#include "eas-agent/base/encoding.h"
#include "eas-agent/control/views.h"

namespace eas {
namespace {

constexpr std::array<std::string_view, 5> kChanges{"add", "cancel", "test", "activate",
                                                   "deactivate"};

}  // namespace

void Commands::handle(ControlServer& server, ControlServer::ClientId client, const Json& request) {
    const std::string command = request["command"].text();
    if (command == "watch") return server.subscribe(client);
    if (std::count(kChanges.begin(), kChanges.end(), command) == 0) {
        return server.reply(client, query(command, request));
    }
    const auto result = change(command, request);
    if (!result) return server.reply(client, result);
    mib_.when_durable([this, &server, client, result](const Result<>& saved) {
        const auto answer =
            saved ? result
                  : fail("it is in effect, but will not survive a restart: ", saved.reason());
        host_.when_published([&server, client, answer] { server.reply(client, answer); });
    });
}

Json Commands::view(const Record& record) const {
    return view_record(record, mib_.store().options().policy.venue.language)
        .set("advertised", host_.is_advertised(record.aih));
}

Result<const Record*> Commands::find(const Json& request) const {
    const auto aih = Aih::parse(request["aih"].text());
    if (!aih) return fail(quote(request["aih"].text()), " is not an AIH of 16 hex digits");
    if (const Record* record = mib_.store().find_live(*aih)) return record;
    return fail("no active or pending alert has the AIH ", aih->hex());
}

Result<Json> Commands::query(const std::string& command, const Json& request) {
    if (command == "status") return host_.status();
    if (command == "show") {
        const auto record = find(request);
        if (!record) return record.failure();
        return view(**record);
    }
    Json list = Json::array();
    if (command == "list") {
        for (const Record* record : mib_.store().live()) list.push(view(*record));
    } else if (command == "log") {
        for (const Event& event : journal_.events()) list.push(view_event(event));
    } else {
        return fail("there is no command ", quote(command));
    }
    return list;
}

Result<Json> Commands::change(const std::string& command, const Json& request) {
    if (command == "test") return add(make_drill_alert(mib_.now()), Delivery::Basis::drill);
    if (command == "add") {
        const auto bytes = from_base64(request["data"].text());
        if (!bytes) return fail("the request's data is not base64");
        return add(*bytes, Delivery::Basis::the_operator);
    }
    if (command == "cancel") {
        const auto record = find(request);
        if (!record) return record.failure();
        const Aih aih = (*record)->aih;
        mib_.cancel(aih);
        return Json::object().set("aih", aih.hex());
    }
    return activate(request["interface"].text(), command == "activate");
}

Result<Json> Commands::add(std::string_view bytes, Delivery::Basis basis) {
    const auto receipts = intake_.receive(bytes, {.basis = basis, .source = kOperator});
    if (receipts.size() == 1 && !receipts.front()) return receipts.front().failure();
    Json list = Json::array();
    for (const auto& receipt : receipts) list.push(view_receipt(receipt));
    return list;
}

Result<Json> Commands::activate(const std::string& interface, bool value) {
    if (!host_.has_radios()) return fail("a hub has no BSS; run this on each router");
    if (auto set = mib_.activate(interface, value); !set) return set.failure();
    return Json::object()
        .set("interface", interface.empty() ? Json() : Json(interface))
        .set("present", interface.empty() || host_.knows_interface(interface))
        .set("activated", value);
}

}  // namespace eas
