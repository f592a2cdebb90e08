// The record of events.
#include "eas-agent/intake/journal.h"

#include "tests/unit/harness.h"

namespace eas::test {

TEST_GROUP(Journal) {
    std::vector<std::string> lines;
    Journal journal{[this](const Event& event) { lines.push_back(describe(event)); }};

    void record(Event::Kind kind, const std::string& source, Duration at) {
        journal.record({.kind = kind, .source = source, .reason = "why"}, Tick(at));
    }
};

TEST(Journal, RefusalsAreLimitedForEachSourceAndCounted) {
    for (int i = 0; i < 100; ++i) record(Event::Kind::refused, "noisy", 0s);
    CHECK_COUNT(20, lines.size());
    record(Event::Kind::refused, "calm", 0s);
    CHECK_SAME("refused from calm: why", lines.back());
    record(Event::Kind::refused, "noisy", 2s);
    CHECK_SAME("refused from noisy: why (80 earlier refusals not logged)", lines.back());
}

TEST(Journal, AFloodOfRefusalsPushesOutNoAcceptedAlert) {
    record(Event::Kind::accepted, "county", 0s);
    for (int i = 0; i < 1000; ++i) {
        record(Event::Kind::refused, "noisy", i * 1min);
        record(Event::Kind::skipped, "nation", i * 1min);
    }
    CHECK_COUNT(2 * Journal::kEventsPerClass + 1, journal.events().size());
    CHECK_SAME("county", journal.events().front().source);
}

}  // namespace eas::test
