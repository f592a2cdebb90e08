// LEAP's packets, repeats and reassembly.
#include <algorithm>

#include "eas-agent/leap/reassembly.h"
#include "tests/unit/harness.h"

namespace eas::test {
namespace {

IpAddress host(unsigned number) {
    return must(IpAddress::parse(cat("192.0.", number / 256, ".", number % 256)));
}

}  // namespace

TEST_GROUP(Leap) {
    std::vector<std::string> alerts;
    std::vector<std::string> losses;
    Tick now;
    LeapReassembly reassembly{
        kDefaultT1,
        {[this](const IpAddress&, const std::string& alert) { alerts.push_back(alert); },
         [this](const IpAddress&, std::size_t received, std::size_t count) {
             losses.push_back(cat(received, "/", count));
         }}};

    void add(unsigned id, unsigned count, unsigned number, std::string_view body,
             unsigned from = 0) {
        reassembly.add(host(from),
                       {static_cast<std::uint16_t>(id), static_cast<std::uint8_t>(count),
                        static_cast<std::uint8_t>(number), body},
                       now);
    }
};

TEST(Leap, TheHeaderIsIdCountNumber) {
    const auto datagrams = must(encode_leap(0x1234, "abcde", 2));
    CHECK_COUNT(3, datagrams.size());
    CHECK_SAME("1234030265", to_hex(datagrams[2]));
    const LeapFragment fragment = must(decode_leap(datagrams[1]));
    CHECK(fragment.alert_id == 0x1234 && fragment.count == 3 && fragment.number == 1);
    CHECK_SAME("cd", fragment.body);
}

TEST(Leap, ImpossibleDatagramsAreRefused) {
    CHECK_REFUSED("shorter", decode_leap(octets("00 01 01")));
    CHECK_REFUSED("0 of 0", decode_leap(octets("00 01 00 00 61")));
    CHECK_REFUSED("2 of 2", decode_leap(octets("00 01 02 02 61")));
    CHECK_REFUSED("limit", decode_leap(octets("00 01 01 00") + std::string(8193, 'a')));
    CHECK_COUNT(255, must(encode_leap(1, std::string(255, 'a'), 1)).size());
    CHECK_REFUSED("at most 255", encode_leap(1, std::string(256, 'a'), 1));
}

TEST(Leap, RepeatsFollowTheDraftsFormula) {
    CHECK_COUNT(3, leap_passes(0.1, 0.99, 10));
    CHECK_COUNT(4, leap_passes(0.1, 0.99, 11));
    CHECK_COUNT(2, leap_passes(0.1, 0.99, 1));
    CHECK_COUNT(8, leap_passes(0.3, 0.999, 10));
    CHECK_COUNT(1, leap_passes(0, 0.999, 255));
}

TEST(Leap, OneFragmentIsCompleteAtOnce) {
    add(1, 1, 0, "whole");
    CHECK_SAME("whole", join(alerts, " "));
}

TEST(Leap, AnyOrderWithRepeatsGivesOneAlert) {
    std::string order = "01122";
    unsigned id = 0;
    do {
        alerts.clear();
        ++id;
        for (const char c : order) add(id, 3, static_cast<unsigned>(c - '0'), std::string(1, c));
        CHECK_SAME("012", join(alerts, " "));
    } while (std::next_permutation(order.begin(), order.end()));
}

TEST(Leap, SourcesAndIdsAreKeptApart) {
    add(1, 2, 0, "a");
    add(2, 2, 1, "x");
    add(1, 2, 1, "y", 1);
    add(1, 3, 1, "z");
    CHECK(alerts.empty());
    add(1, 2, 1, "b");
    CHECK_SAME("ab", join(alerts, " "));
}

TEST(Leap, ABufferIsDroppedAfterT1) {
    add(1, 2, 0, "a");
    add(2, 2, 0, "c");
    now += kDefaultT1 - 1ms;
    add(2, 2, 1, "d");
    now += 1ms;
    add(1, 2, 1, "b");
    CHECK_SAME("cd", join(alerts, " "));
    CHECK_SAME("1/2", join(losses, " "));
    reassembly.expire(now + kDefaultT1);
    CHECK(reassembly.empty());
}

TEST(Leap, ARepeatOvercomesAForgedFragment) {
    add(1, 2, 0, "a");
    add(1, 2, 1, "forged");
    add(1, 2, 0, "a");
    add(1, 2, 1, "b");
    CHECK_SAME("aforged ab", join(alerts, " "));
}

TEST(Leap, TinyDatagramsCannotHaveALargeAlertVerifiedAgainAndAgain) {
    for (unsigned number = 0; number < 200; ++number) add(1, 200, number, std::string(1000, 'a'));
    for (int i = 0; i < 100; ++i) add(1, 200, 199, cat(i));
    CHECK_COUNT(1, alerts.size());
    reassembly.expire(now);
    CHECK(alerts.at(1).ends_with("a99"));
}

TEST(Leap, AFloodFromOneSourceSparesTheOthers) {
    add(1, 2, 0, "a");
    const std::string junk(kMaxFragmentBytes, 'j');
    for (unsigned i = 0; i < 3000; ++i) add(i / 200, 255, i % 200, junk, 1);
    CHECK(reassembly.bytes() <= LeapReassembly::kMaxBytesPerSource + 1000);
    for (unsigned i = 0; i < 3000; ++i) add(i, 255, 0, junk, 2 + i % 20);
    CHECK(reassembly.bytes() <= LeapReassembly::kMaxBytes);
    add(1, 2, 1, "b");
    CHECK_SAME("ab", join(alerts, " "));
}

TEST(Leap, ManySourcesCannotShutANewOneOut) {
    for (unsigned from = 1; from < 1000; ++from) add(1, 2, 0, "j", from);
    CHECK(reassembly.bytes() < LeapReassembly::kMaxSources * 100);
    add(1, 2, 0, "a");
    add(1, 2, 1, "b");
    CHECK_SAME("ab", join(alerts, " "));
}

}  // namespace eas::test
