// Text, encodings, times and JSON.
#include "eas-agent/base/gzip.h"
#include "eas-agent/base/json.h"
#include "eas-agent/base/time.h"
#include "eas-agent/base/unicode.h"
#include "eas-agent/base/wire.h"
#include "eas-agent/os/address.h"
#include "tests/unit/harness.h"

namespace eas::test {
namespace {

std::string in_utc(std::string_view text) {
    const auto written = parse_time(text);
    return written ? format_time(written->time) : "refused";
}

bool is_public(std::string_view text) {
    return must(IpAddress::parse(text)).is_public();
}

}  // namespace

TEST_GROUP(Base){};

TEST(Base, TimesAreReadInEveryZone) {
    CHECK_SAME("2026-07-29T00:59:00Z", in_utc("2026-07-28T18:59:00-06:00"));
    CHECK_SAME("2026-07-28T13:14:00Z", in_utc(" 2026-07-28t18:59:00.123+0545 "));
    CHECK_SAME("2026-07-28T18:59:00Z", in_utc("2026-07-28T18:59:00-00:00"));
    CHECK_SAME("2026-07-29T00:00:00Z", in_utc("2026-07-28T24:00:00Z"));
    CHECK_SAME("2568-02-25T10:13:00Z", in_utc("2568-02-25T17:13:00+07:00"));
    CHECK_SAME("1969-12-31T23:59:59Z", in_utc("1969-12-31T23:59:59Z"));
    CHECK_FALSE(must(parse_time("2026-07-28 18:59")).has_zone);
}

TEST(Base, ImpossibleTimesAreRefused) {
    for (const char* text : {"", "2026-02-30T00:00:00Z", "2026-07-28T25:00:00Z",
                             "2026-07-28T18:59:", "28/07/2026 18:59:00", "2026-07-28T18:59:00+",
                             "2026-07-28T18:59:00 MDT"}) {
        CHECK_SAME("refused", in_utc(text));
    }
}

TEST(Base, DurationsTakeUnits) {
    CHECK(parse_duration("90") == 90s);
    CHECK(parse_duration("2 H") == 2h);
    CHECK(parse_duration("250ms") == 250ms);
    CHECK_FALSE(parse_duration("-5"));
    CHECK_FALSE(parse_duration("1.5h"));
    CHECK_FALSE(parse_duration("99999999999999999d"));
}

TEST(Base, Base64MatchesRfc4648) {
    CHECK_SAME("Zm9vYg==", to_base64("foob"));
    CHECK_SAME("fooba", must(from_base64("Zm9v\r\n YmE=\n")));
    CHECK_SAME("", must(from_base64("")));
    for (const char* text : {"Zm9", "Zg==Zg==", "Zm=v", "Z===", "Zm9*"})
        CHECK_FALSE(from_base64(text));
}

TEST(Base, InflatingStopsAtTheLimit) {
    const std::string packed = gzip(std::string(100000, 'a'));
    CHECK_COUNT(100000, must(gunzip(packed, 100000)).size());
    CHECK_REFUSED("limit of 99999", gunzip(packed, 99999));
    CHECK_REFUSED("cut off", gunzip(packed.substr(0, packed.size() - 1), 100000));
}

TEST(Base, ReadingPastTheEndIsRemembered) {
    const std::string bytes = octets("01 02 03");
    WireReader reader(bytes);
    CHECK_COUNT(0x0102, reader.be16());
    CHECK(reader.ok());
    CHECK(reader.take(2).empty());
    CHECK_FALSE(reader.ok());
}

TEST(Base, TextIsDecodedByItsMark) {
    CHECK_SAME("aé", must(decode_text(octets("ff fe 61 00 e9 00"))));
    CHECK_SAME("aé", must(decode_text(octets("00 61 00 e9"))));
    CHECK_SAME("aé", must(decode_text(octets("ef bb bf 61 c3 a9"))));
    CHECK_SAME("é€", must(decode_text(octets("e9 80"))));
    CHECK_REFUSED("not valid UTF-16LE", decode_text(octets("ff fe 61")));
}

TEST(Base, NothingPrintableSteersATerminal) {
    CHECK_SAME("a [2J  b\ufffd é", printable("a\x1b[2J\n\u009bb\xff" + octets("e2 80 ae") + "é"));
    CHECK_SAME("\"\\u001b\\u009b\\u007f\ufffd\"", Json("\x1b\u009b\x7f\xff").dump());
}

TEST(Base, JsonOfAnotherTypeReadsAsEmpty) {
    const Json value = must(Json::parse(R"({"n": 7, "list": ["x"]})"));
    CHECK_COUNT(7, value["n"].integer());
    CHECK_SAME("", value["n"].text());
    CHECK_SAME("x", value["list"].items().at(0).text());
    CHECK(value["absent"]["deeper"].is_null());
    CHECK_REFUSED("cut off", Json::parse("{\"n\":"));
    CHECK_REFUSED("not JSON", Json::parse("{} trailing"));
}

TEST(Base, NetworksMatchAcrossAddressFamilies) {
    const Network network = must(Network::parse("192.0.2.128/25"));
    CHECK(network.contains(must(IpAddress::parse("::ffff:192.0.2.200"))));
    CHECK_FALSE(network.contains(must(IpAddress::parse("192.0.2.127"))));
    CHECK_FALSE(must(Network::parse("0.0.0.0/0")).contains(must(IpAddress::parse("2001:db8::1"))));
    CHECK_FALSE(Network::parse("192.0.2.0/33"));
    CHECK_FALSE(Network::parse("192.0.2.0/"));
}

TEST(Base, EndpointsTakeBothFamilies) {
    CHECK_SAME("[::1]:80", must(Endpoint::parse("[::1]:80", 1)).text());
    CHECK_SAME("[2001:db8::80]:1", must(Endpoint::parse("2001:db8::80", 1)).text());
    CHECK_SAME("127.0.0.1:1", must(Endpoint::parse("127.0.0.1", 1)).text());
    CHECK_REFUSED("65535", Endpoint::parse("127.0.0.1:65536", 1));
}

TEST(Base, LocalAddressesAreNotPublicInAnyDisguise) {
    for (const char* text : {"127.0.0.1", "0.0.0.0", "10.1.2.3", "172.31.0.1", "192.168.1.1",
                             "169.254.0.1", "100.64.0.1", "255.255.255.255", "::", "::1", "fe80::1",
                             "fd00::1", "::ffff:10.0.0.1", "64:ff9b::a00:1", "2002:c0a8:101::1"}) {
        CHECK_FALSE_TEXT(is_public(text), text);
    }
    for (const char* text : {"203.0.113.1", "2001:db8::1", "64:ff9b::cb00:7101"}) {
        CHECK_TRUE_TEXT(is_public(text), text);
    }
}

}  // namespace eas::test
