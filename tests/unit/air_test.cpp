// The AIH and the 802.11 codecs. The hashes were computed with `openssl dgst -sha1 -hmac`.
#include "anqp/anqp.h"
#include "anqp/elements.h"
#include "anqp/gas.h"
#include "tests/unit/harness.h"

namespace eas::test {

TEST_GROUP(Air){};

TEST(Air, TheAihIsTruncatedHmacSha1) {
    CHECK_SAME("fa7234823ba6b990", Aih::of_message("abc").hex());
    CHECK_SAME("d0107068c469b59c", Aih::of_message("").hex());
    CHECK_SAME("fc4a6a8389220a9e", Aih::of_message("abc").gzip_companion().hex());
    CHECK_SAME("7d95754d2a36c862", Aih::of_message("abc").proof_companion().hex());
}

TEST(Air, AnAihIsSixteenHexDigitsInEitherCase) {
    CHECK(Aih::parse("FA7234823ba6b990") == Aih::of_message("abc"));
    for (const char* text : {"", "fa7234823ba6b9", "fa7234823ba6b99000", "ga7234823ba6b990"}) {
        CHECK_FALSE(Aih::parse(text));
    }
}

TEST(Air, AlertsAreFoundAmongOtherElements) {
    const std::string element = encode_alert_element(Aih::of_message("abc"));
    CHECK_SAME("7008fa7234823ba6b990", to_hex(element));
    const BeaconAlerts found =
        read_beacon_elements(octets("00 01 70  6c 04 7f 00 7f 03  70 02 aa bb") + element +
                             element + octets("70 08 01"));
    CHECK_COUNT(1, found.alerts.size());
    CHECK_SAME("fa7234823ba6b990", found.alerts.at(0).hex());
    CHECK(found.serves_anqp && found.serves_eas);
}

TEST(Air, AVendorProtocolIsNotMistakenForEas) {
    CHECK_FALSE(read_beacon_elements(octets("6c 07 7f dd 04 00 03 00 03")).serves_eas);
}

TEST(Air, GasRequestsAreEncoded) {
    CHECK_SAME("040a076c0200030800fa7234823ba6b990",
               to_hex(encode_gas_initial_request({GasCategory::open, 7}, kProtocolEas,
                                                 Aih::of_message("abc").octets())));
    CHECK_SAME("090c07", to_hex(encode_gas_comeback_request({GasCategory::protected_dual, 7})));
}

TEST(Air, GasResponsesAreDecoded) {
    const std::string initial = octets("04 0b 07 26 00 01 00 6c 02 7f 03 00 00");
    CHECK_COUNT(38, must(decode_gas_response(initial)).status);
    CHECK_COUNT(1, must(decode_gas_response(initial)).comeback_delay_tu);

    const std::string comeback = octets("09 0d 07 00 00 85 00 00 6c 02 7f 03 02 00 68 69");
    const GasResponse response = must(decode_gas_response(comeback));
    CHECK(response.comeback && response.more_fragments);
    CHECK(response.dialog.category == GasCategory::protected_dual);
    CHECK_COUNT(5, response.fragment);
    CHECK_COUNT(kProtocolEas, response.protocol);
    CHECK_SAME("hi", response.payload);
    for (std::size_t size = 0; size < comeback.size(); ++size) {
        CHECK_FALSE(decode_gas_response(comeback.substr(0, size)));
    }
}

TEST(Air, TheAlertUriLeadsToTheMessage) {
    CHECK_SAME("0001040001010d01",
               to_hex(encode_anqp_query({kAnqpCapabilityList, kAnqpEmergencyAlertUri})));
    const std::string payload = octets("01 01 04 00 01 01 0d 01  0d 01 08 00") + "http://a";
    const AnqpResponse response = must(decode_anqp_response(payload));
    CHECK(response.capabilities == (std::vector<std::uint16_t>{257, 269}));
    CHECK_SAME("http://a/fa7234823ba6b990.xml",
               message_url(response.alert_uri, Aih::of_message("abc")));
    CHECK_REFUSED("cut off", decode_anqp_response(payload.substr(0, payload.size() - 1)));
}

}  // namespace eas::test
