// Updates, Cancels, and who may end what.
#include <algorithm>

#include "tests/unit/store_rig.h"

namespace eas::test {
namespace {

void check_every_order(const std::vector<Sample>& chain, const std::string& expected) {
    std::vector<std::size_t> order;
    for (std::size_t i = 0; i < chain.size(); ++i) order.push_back(i);
    do {
        for (std::size_t restart_after = 0; restart_after < chain.size(); ++restart_after) {
            StoreRig rig;
            for (std::size_t i = 0; i < chain.size(); ++i) {
                rig.deliver(chain[order[i]]);
                if (i == restart_after) rig.restart();
            }
            CHECK_SAME(expected, rig.on_air());
            for (const Sample& replay : chain) rig.deliver(replay);
            CHECK_SAME(expected, rig.on_air());
        }
    } while (std::next_permutation(order.begin(), order.end()));
}

}  // namespace

TEST_GROUP(Lifecycle) {
    StoreRig rig;
};

TEST(Lifecycle, AChainEndsTheSameInEveryOrderWithARestartAnywhere) {
    check_every_order({{}, update("two", "one"), update("three", "two")}, "three");
    check_every_order({{}, update("two", "one"), update("three", "two"), cancel("three")}, "");
}

TEST(Lifecycle, ARepeatChangesNothing) {
    rig.deliver(update("two", "one"));
    rig.restart();
    CHECK(rig.deliver(update("two", "one")).fate == Outcome::Fate::known);
    CHECK(rig.store.take_changed().empty());
    for (const Pool pool : kPools) CHECK(rig.store.endings(pool).take_changed_pages().empty());
    CHECK(rig.store.take_events().empty());
}

TEST(Lifecycle, AnUpdateEndsOthersEvenIfItIsExpiredOrElsewhere) {
    StoreOptions options;
    options.policy.venue.location = Position{0, 0};
    for (const Block& block :
         {Block{.expires = kNoon}, Block{.more = area(tag("circle", "9,9 5"))}}) {
        StoreRig placed(options);
        placed.deliver({});
        CHECK(placed.deliver({.id = "two", .type = "Update", .ends = {"one"}, .blocks = {block}})
                  .took_effect());
        CHECK_SAME("", placed.on_air());
    }
}

TEST(Lifecycle, OnlyUpdateAndCancelEndOthers) {
    rig.deliver({.sent = kNoon - 1s});
    for (const char* type : {"Ack", "Error", "Alert"})
        rig.deliver({.id = "two", .type = type, .ends = {"one"}});
    CHECK_SAME("two one", rig.on_air());
}

TEST(Lifecycle, AnUpdateDoesNotEndItself) {
    rig.deliver(update("one", "one"));
    rig.restart();
    CHECK_SAME("one", rig.on_air());
}

TEST(Lifecycle, AReferenceMatchesOnTheSenderToo) {
    rig.deliver({});
    const std::string xml =
        replaced(cancel("one").xml(), "<references>office", "<references>other");
    rig.store.offer({must(read_one_alert(xml)), {}, {.authorities = {"key:a"}}}, kNoon);
    CHECK_SAME("one", rig.on_air());
}

TEST(Lifecycle, OnlyADelivererOrTheOperatorMayEndAnAlert) {
    rig.deliver(cancel("one"), "key:b");
    rig.deliver({}, "key:a");
    CHECK_FALSE(rig.deliver(cancel("one"), "key:b").took_effect());
    CHECK_HAS("may not end it", rig.store.take_events().back().reason);
    CHECK_SAME("one", rig.on_air());
    rig.deliver(cancel("one"), kOperator);
    CHECK_SAME("", rig.on_air());
}

TEST(Lifecycle, AnyDelivererMayEndItForAll) {
    rig.deliver({}, "key:a");
    rig.deliver({}, "feed:b");
    rig.restart();
    rig.deliver(cancel("one"), "feed:b");
    rig.deliver({}, "key:c");
    CHECK_SAME("", rig.on_air());
}

TEST(Lifecycle, ATestNeverEndsARealAlert) {
    Sample drill = cancel("one");
    drill.status = "Exercise";
    check_every_order({{}, drill}, "one");
    rig.deliver({});
    rig.deliver({.sent = kNoon + 1s, .status = "Test"});
    CHECK_SAME("one", rig.on_air());
}

TEST(Lifecycle, WhatTheOperatorCancelsStaysEnded) {
    const Aih aih = rig.deliver({}).aih;
    CHECK(rig.store.cancel(aih, kNoon));
    CHECK_FALSE(rig.store.cancel(aih, kNoon));
    rig.restart();
    CHECK_HAS("operator cancelled", rig.list({}, "snapshot").reason);
    CHECK_SAME("", rig.on_air());
}

TEST(Lifecycle, ALaterVersionUnderTheSameNameReplacesTheEarlier) {
    check_every_order({{.sent = kNoon - 1min}, {}}, "one");
    rig.deliver({});
    rig.deliver({.sent = kNoon - 1min});
    CHECK(rig.store.live().at(0)->alert.sent == kNoon);
    rig.deliver({.sent = kNoon + 1s}, "key:b");
    CHECK_SAME("one one", rig.on_air());
}

TEST(Lifecycle, ACancelsTimesNeedNotMatchButANameCanBeUsedAgain) {
    check_every_order({{.sent = kNoon + 1min}, cancel("one")}, "");
    check_every_order({{}, cancel("one"), {.sent = kNoon + 30min}}, "one");
}

TEST(Lifecycle, AnAllClearUnderTheSameNameIsRemembered) {
    Sample all_clear = update("one", "one");
    all_clear.sent += 1s;
    all_clear.blocks[0].more = tag("responseType", "AllClear");
    check_every_order({{}, all_clear}, "");
}

TEST(Lifecycle, APlainAlertThatReusesANameEndsNothingThatItDoesNotReplace) {
    check_every_order({{}, {.sent = kNoon + 1s, .blocks = {{.language = "fr"}}}}, "one one");
    check_every_order(
        {{.sent = kNoon - 1h}, {.sent = kNoon - 1min, .blocks = {{.expires = kNoon}}}}, "one");
}

TEST(Lifecycle, ReferencesToOtherPlacesDoNotPushOutWhatEndedHere) {
    rig.deliver({});
    rig.deliver(cancel("one"));
    for (int batch = 0; batch < 9; ++batch) {
        Sample far = cancel("far");
        for (int i = 0; i < 1000; ++i) far.ends.push_back(cat(batch, "-", i));
        rig.deliver(far);
    }
    rig.deliver({});
    CHECK_SAME("", rig.on_air());
}

TEST(Lifecycle, TranslationsUnderOneNameBothStand) {
    check_every_order({{}, with_block({.language = "fr"})}, "one one");
    check_every_order({{}, with_block({.expires = kNoon + 2h})}, "one");
}

TEST(Lifecycle, ASnapshotEndsWhatItNoLongerLists) {
    const Aih id = rig.list({}, "north").id;
    rig.deliver({.id = "other", .sent = kNoon - 1s});
    rig.restart();
    rig.store.confirm({"north", {id}, {}}, true, kNoon);
    rig.store.confirm({"south", {}, {}}, true, kNoon);
    rig.store.confirm({"north", {}, {}}, false, kNoon);
    CHECK_SAME("one other", rig.on_air());
    rig.store.confirm({"north", {}, {}}, true, kNoon);
    rig.deliver({});
    CHECK_SAME("other", rig.on_air());
}

TEST(Lifecycle, AWithdrawnAlertReturnsWhenListedAgain) {
    const Aih id = rig.list({}, "north").id;
    rig.store.confirm({"north", {}, {}}, true, kNoon);
    CHECK(rig.store.misses(id));
    rig.list({}, "north");
    rig.deliver({});
    rig.restart();
    CHECK_SAME("one", rig.on_air());
}

TEST(Lifecycle, AnAlertStaysWhileAnySnapshotListsItOrItsLinkIsUnread) {
    rig.list({}, "north");
    rig.list({}, "south", "link");
    rig.store.confirm({"north", {}, {}}, true, kNoon);
    rig.store.confirm({"south", {}, {"link"}}, true, kNoon);
    CHECK_SAME("one", rig.on_air());
}

TEST(Lifecycle, AListedAlertLivesUntilItsFeedHasBeenSilentForADay) {
    const Aih id = rig.list(with_block({.expires = kNoon}), "west").id;
    for (int day = 0; day < 5; ++day) {
        rig.wait(23h);
        rig.store.confirm({"west", {id}, {}}, true, rig.now);
        rig.restart();
    }
    CHECK_SAME("one", rig.on_air());
    rig.wait(24h);
    CHECK_SAME("", rig.on_air());
    rig.list(with_block({.expires = kNoon}), "west");
    CHECK_SAME("one", rig.on_air());
}

}  // namespace eas::test
