// The verdict on one alert: kind, filters, time and rank.
#include "eas-agent/alert/judge.h"

#include "tests/unit/samples.h"

namespace eas::test {
namespace {

Judgement judged(const Sample& sample, Time now = kNoon, const Policy& policy = {},
                 std::optional<Timing> timing = {}) {
    const Alert alert = sample.document().alert;
    return judge(alert, screen(alert, policy), policy, timing.value_or(Timing{now, {}}), now);
}

std::string verdict(const Sample& sample, Time now = kNoon, const Policy& policy = {}) {
    return cat(kVerdictNames[judged(sample, now, policy).verdict]);
}

Sample coded(std::string_view event_code) {
    return with_block({.more = code("eventCode", "SAME", event_code)});
}

Policy at_origin() {
    Policy policy;
    policy.venue.location = Position{0, 0};
    return policy;
}

std::string here() {
    return area(tag("circle", "0,0 5"));
}

std::string away() {
    return area(tag("circle", "9,9 5"));
}

}  // namespace

TEST_GROUP(Judge){};

TEST(Judge, OnlyActualPublicAlertsCount) {
    CHECK_SAME("active", verdict({}));
    for (const char* status : {"Test", "Exercise", "System", "Draft"}) {
        CHECK_SAME("ignored", verdict({.status = status}));
    }
    for (const char* scope : {"Restricted", "Private"})
        CHECK_SAME("ignored", verdict({.scope = scope}));
    for (const char* type : {"Ack", "Error"}) CHECK_SAME("ignored", verdict({.type = type}));
}

TEST(Judge, TestsPassOnlyByOptionAndAreMarked) {
    const Policy lenient{.allow_tests = true};
    for (const Sample& test :
         {coded("RWT"), coded("RMT"), coded("npt"), coded("DMO"), Sample{.status = "Test"}}) {
        CHECK_SAME("ignored", verdict(test));
        CHECK_SAME("active", verdict(test, kNoon, lenient));
        CHECK(judged(test, kNoon, lenient).test);
    }
    CHECK_FALSE(judged(coded("TOR"), kNoon, lenient).test);
    CHECK_SAME("ignored", verdict({.status = "Draft"}, kNoon, lenient));
}

TEST(Judge, CancelsAndAllClearsOnlyEndOthers) {
    CHECK_SAME("ends", verdict({.type = "Cancel", .ends = {"zero"}}));
    CHECK_SAME("ends", verdict({.type = "Update", .ends = {"zero"}, .blocks = {}}));
    CHECK_SAME("ends", verdict(with_block({.more = tag("responseType", "AllClear")})));
}

TEST(Judge, EachBlockIsJudgedOnItsOwn) {
    const Block over_here{.more = tag("responseType", "AllClear") + here()};
    const Block over_there{.more = tag("responseType", "AllClear") + away()};
    CHECK_SAME("ends", verdict({.blocks = {over_here, {.more = away()}}}, kNoon, at_origin()));
    CHECK_SAME("active", verdict({.blocks = {over_there, {.more = here()}}}, kNoon, at_origin()));
    const Sample mixed{.blocks = {{.more = here()}, {.expires = kNoon + 9h, .more = away()}}};
    CHECK_SAME("expired", verdict(mixed, kNoon + 2h, at_origin()));
}

TEST(Judge, ItStartsAtEffectiveAndNeverAtOnset) {
    const Sample later = with_block({.more = tag("effective", kNoon + 10min)});
    CHECK_SAME("pending", verdict(later, kNoon + 10min - 1s));
    CHECK_SAME("active", verdict(later, kNoon + 10min));
    CHECK_SAME("active", verdict(with_block({.more = tag("onset", kNoon + 10min)})));
}

TEST(Judge, ItEndsAtExpires) {
    CHECK_SAME("active", verdict({}, kNoon + 1h - 1s));
    CHECK_SAME("expired", verdict({}, kNoon + 1h));
}

TEST(Judge, WithoutExpiresItLastsADay) {
    CHECK(judged(with_block({.expires = {}})).end == kNoon + 24h);
    CHECK(judged(with_block({.expires = {}}), kNoon, {.default_lifetime = 2h}).end == kNoon + 2h);
    const Judgement garbled = judged(with_block({.expires = {}, .more = tag("expires", "soon")}));
    CHECK(garbled.end == kNoon + 24h);
    CHECK_HAS("\"soon\" is no time", garbled.reason);
}

TEST(Judge, ItsLifetimeCanBeCapped) {
    CHECK(judged({}, kNoon, {.max_lifetime = 10min}).end == kNoon + 10min);
}

TEST(Judge, ExpiringBeforeItIsSentItIsNeverActive) {
    const Sample stillborn =
        with_block({.expires = kNoon - 1min, .more = tag("effective", kNoon - 1h)});
    for (const Time now : {kNoon - 2h, kNoon - 30min, kNoon})
        CHECK_SAME("expired", verdict(stillborn, now));
}

TEST(Judge, AnAlertFromTheFutureLivesForItsOwnDuration) {
    const Time stale = kNoon - 400 * 24h;
    const Judgement judgement = judged({}, stale);
    CHECK(judgement.verdict == Verdict::active);
    CHECK(judgement.end == stale + 1h);
    CHECK_HAS("400 d ahead", judgement.reason);
    CHECK(judged({}, kNoon, {}, Timing{stale, {}}).verdict == Verdict::expired);
}

TEST(Judge, AListedAlertWithNoEndOfItsOwnLivesOn) {
    const Time later = kNoon + 100h;
    const Timing listed{kNoon, later};
    CHECK(judged(with_block({.expires = kNoon}), later, {}, listed).verdict == Verdict::active);
    CHECK(judged(with_block({.expires = {}}), later, {}, listed).end == later + 24h);
    CHECK(judged({}, later, {}, listed).verdict == Verdict::expired);
}

TEST(Judge, BlocksThatTouchFormOneStretch) {
    const Block next{.expires = kNoon + 2h, .more = tag("effective", kNoon + 1h)};
    const Block after_gap{.expires = kNoon + 4h, .more = tag("effective", kNoon + 3h)};
    const Sample sample{.blocks = {after_gap, {}, next}};
    CHECK(judged(sample).end == kNoon + 2h);
    CHECK(judged(sample).next_change == kNoon + 1h);
    CHECK_SAME("pending", verdict(sample, kNoon + 2h));
    CHECK_SAME("active", verdict(sample, kNoon + 3h));
}

TEST(Judge, AnUnknownPlaceIsAdvertisedUnlessTheOperatorSaysOtherwise) {
    Policy policy = at_origin();
    CHECK(judged({}, kNoon, policy).place_unknown);
    CHECK_SAME("active", verdict({}, kNoon, policy));
    policy.advertise_unknown_place = false;
    CHECK_SAME("elsewhere", verdict({}, kNoon, policy));
}

TEST(Judge, FiltersStopOnlyWhatTheyCanSee) {
    const Policy severe{.min_severity = Severity::severe};
    CHECK_SAME("active", verdict({}, kNoon, severe));
    CHECK_SAME("ignored", verdict(with_block({.severity = "Moderate"}), kNoon, severe));
    CHECK_SAME("active", verdict(with_block({.severity = "Unknown"}), kNoon, severe));
    CHECK_SAME("active", verdict(with_block({.severity = "Minor"})));

    CHECK_SAME("active", verdict({}, kNoon, {.categories = {"Geo", "met"}}));
    CHECK_SAME("ignored", verdict({}, kNoon, {.categories = {"Geo"}}));
    CHECK_SAME("active", verdict(coded("TOR"), kNoon, {.event_codes = {"tor"}}));
    CHECK_SAME("ignored", verdict(coded("FFW"), kNoon, {.event_codes = {"TOR"}}));
    CHECK_SAME("active", verdict({}, kNoon, {.event_codes = {"TOR"}}));
    CHECK_SAME("ignored", verdict(coded("FFW"), kNoon, {.excluded_event_codes = {"FFW"}}));
}

TEST(Judge, RankGoesBySeverityThenUrgencyThenNewest) {
    const Policy lenient{.allow_tests = true};
    const std::vector<Sample> in_order{with_block({.severity = "Extreme", .urgency = "Future"}),
                                       {.sent = kNoon},
                                       {.sent = kNoon - 1min},
                                       with_block({.urgency = "Expected"}),
                                       with_block({.severity = "Minor"}),
                                       {.status = "Test"}};
    for (std::size_t i = 1; i < in_order.size(); ++i) {
        const Judgement higher = judged(in_order[i - 1], kNoon, lenient);
        const Judgement lower = judged(in_order[i], kNoon, lenient);
        CHECK(outranks(higher, lower) && !outranks(lower, higher));
    }
}

}  // namespace eas::test
