// AMP's messages, keep-alives, sources and discovery.
#include "eas-agent/amp/keepalive.h"
#include "eas-agent/amp/location.h"
#include "eas-agent/amp/naptr.h"
#include "eas-agent/leap/packet.h"
#include "eas-agent/leap/source.h"
#include "tests/unit/harness.h"

namespace eas::test {
namespace {

using Zones = std::map<std::string, std::vector<NaptrRecord>>;

NaptrRecord leads_to(std::string_view uri, unsigned order = 10, unsigned preference = 10) {
    return {order, preference, "U", "amp:https", cat("!.*!", uri, "!"), "."};
}

NaptrRecord delegates(std::string domain, unsigned order = 10) {
    return {order, 10, "", "AMP:https", "", std::move(domain)};
}

NaptrWalk walk(const std::vector<std::string>& domains, Zones zones) {
    NaptrWalk naptr(domains);
    while (const auto domain = naptr.next()) naptr.answer(zones[*domain]);
    return naptr;
}

std::string hosts_of(const NaptrWalk& naptr) {
    std::vector<std::string> hosts;
    for (const Url& url : naptr.servers()) hosts.push_back(url.host);
    return join(hosts, " ");
}

Result<AmpReply> reply(std::string_view json) {
    return decode_reply(must(Json::parse(json)));
}

}  // namespace

TEST_GROUP(Amp){};

TEST(Amp, ARegistrationHasTheDraftsFields) {
    const Json message =
        encode_registration({"t", {"leap:192.0.2.1:4912"}, {Position{38.306, -112.447}, {}, "es"}});
    CHECK_SAME("token contacts location language", join(message["fields"].keys(), " "));
    CHECK_HAS("<pos>38.306000 -112.447000</pos>", message["fields"]["location"].text());
    CHECK_SAME(R"({"type":"Registration","fields":{"token":"t"}})",
               encode_registration({"t"}).dump());
}

TEST(Amp, ALocationIsAGmlPointOrUnknown) {
    DOUBLES_EQUAL(-112.4,
                  must(decode_location("<gp:location-info><gml:Point><gml:pos> 38.3\n-112.4 "
                                       "9</gml:pos></gml:Point></gp:location-info>"))
                      .longitude,
                  0);
    for (const char* xml : {"", "<location-info/>", "<a><Circle><pos>1 2</pos></Circle></a>",
                            "<a><Point><pos>91 2</pos></Point></a>", "<a><Point><pos>1 2</pos>"}) {
        CHECK_FALSE(decode_location(xml));
    }
}

TEST(Amp, UnknownTypesAreIgnoredAndKnownOnesTakeAnyCase) {
    const AmpReply mixed = must(reply(
        R"([{"type":"Weather"},7,{"type":"ALERT","fields":{"alert_data":"x"}},{"type":"refer","fields":{"to":"u"}}])"));
    CHECK(mixed.alerts == std::vector<std::string>{"x"} && mixed.refer_to == "u");
    CHECK_FALSE(must(decode_registration(must(Json::parse(R"({"type":"Weather"})")))));
}

TEST(Amp, AnAdvertisementLackingItsEssentialsIsRefused) {
    const std::string whole =
        R"({"type":"Advertisement","fields":{"token":"t","contacts":["c"],"certs":["k"],"ttl":60.0}})";
    CHECK(must(must(reply(whole)).advertisement).ttl == 60s);
    CHECK_REFUSED("no token", reply(replaced(whole, "token", "x")));
    CHECK_REFUSED("no contacts", reply(replaced(whole, "\"c\"", "")));
    CHECK_REFUSED("neither certs", reply(replaced(whole, "certs", "x")));
    CHECK_REFUSED("over 64", reply(replaced(whole, "\"k\"", repeated("\"k\",", 64) + "\"k\"")));
}

TEST(Amp, AKeepaliveIsAuthenticatedOfOneSizeAndNotLeap) {
    const std::string answer = encode_keepalive(
        {Keepalive::Kind::answer, 1, Cursor{1} << 40U, std::vector<Aih>(8, Aih::of_message("a"))},
        "token");
    CHECK_COUNT(encode_keepalive({}, "token").size(), answer.size());
    CHECK(must(decode_keepalive(answer, "token")).to == Cursor{1} << 40U);
    CHECK_COUNT(8, must(decode_keepalive(answer, "token")).alerts.size());
    CHECK_FALSE(decode_keepalive(answer, "other") || decode_leap(answer));
    for (std::size_t at = 0; at < answer.size(); ++at) {
        std::string forged = answer;
        forged[at] ^= 1;
        CHECK_FALSE(decode_keepalive(forged, "token") ||
                    decode_keepalive(answer.substr(0, at), "token"));
    }
}

TEST(Amp, SourcesAreAddressesOrUris) {
    CHECK_SAME("hub.example.org", must(LeapSource::parse("LEAP:Hub.example.org")).host);
    CHECK_COUNT(5, must(LeapSource::parse("leap:[2001:db8::1]:5")).port);
    const LeapSource scrap = must(LeapSource::parse("alert-src:[::1]:7:9"));
    CHECK(scrap.scrap && scrap.network && scrap.source_port == 7 && scrap.destination_port == 9);
    CHECK_COUNT(0, must(LeapSource::parse("alert-src:192.0.2.1::9")).source_port);
    for (const char* text : {"leap:", "alert-src:a:1:2:3", "alert-src:a:x", "http://a"})
        CHECK_FALSE(LeapSource::parse(text));
}

TEST(Amp, TheAccessDomainComesAsLabelsOrAsAName) {
    CHECK_SAME("isp.example", must(parse_access_domain("03495350076578616d706c6500\n")));
    CHECK_SAME("isp.example", must(parse_access_domain("isp.example.")));
    for (const char* text : {"", "0349535007", "c00c", "a b", "a;reboot", "a..b"})
        CHECK_FALSE(parse_access_domain(text));
    CHECK_SAME("a.b.example b.example", join(domains_above("A.b.example."), " "));
}

TEST(Amp, NaptrGoesByOrderThenPreferenceThroughDelegations) {
    const Zones zones{{"isp",
                       {leads_to("https://d/", 30),
                        delegates("Out.", 20),
                        leads_to("https://b/", 10, 20),
                        leads_to("https://a/", 10, 5),
                        {1, 1, "u", "LIS:HELD", "!.*!https://lis/!", "."}}},
                      {"out", {leads_to("wss://ws/"), leads_to("https://c/")}}};
    CHECK_SAME("a b c d", hosts_of(walk({"isp"}, zones)));
    CHECK_HAS("wss://ws/", walk({"isp"}, zones).passed_over().at(0));
    CHECK_SAME("c", hosts_of(walk({"empty", "out", "isp"}, zones)));
}

TEST(Amp, NaptrLoopsAndEndlessChainsEnd) {
    CHECK_SAME("x", hosts_of(walk({"a"}, {{"a", {delegates("b")}},
                                          {"b", {delegates("a"), leads_to("https://x/", 20)}}})));
    Zones chain{{"20", {leads_to("https://far/")}}};
    for (int i = 0; i < 20; ++i) chain[cat(i)] = {delegates(cat(i + 1))};
    CHECK_SAME("", hosts_of(walk({"0"}, chain)));
    CHECK_SAME("far", hosts_of(walk({"12"}, chain)));
}

}  // namespace eas::test
