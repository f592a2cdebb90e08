// The served message is a pure function of the alert, and is frozen.
#include "tests/unit/samples.h"

namespace eas::test {
namespace {

constexpr const char* kWritten = R"(<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>two</identifier>
  <sender>office@example.org</sender>
  <sent>2026-07-28T06:00:00-06:00</sent>
  <status>Actual</status>
  <msgType>Update</msgType>
  <scope>Public</scope>
  <references>office@example.org,one,2026-07-28T05:00:00-06:00</references>
  <info>
    <severity>Severe</severity>
    <description>Café &amp; "quay" &lt;closed&gt;.

      Go  uphill.</description>
    <resource><uri>x</uri><derefUri>AAAA</derefUri></resource>
    <area><areaDesc></areaDesc><polygon>1,1 1,2
      2,2 1,1</polygon></area>
  </info>
  <Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo/></Signature>
</alert>
)";

constexpr const char* kServed =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
    "<EDXLDistribution xmlns=\"urn:oasis:names:tc:emergency:EDXL:DE:1.0\">"
    "<distributionID>two</distributionID><senderID>office@example.org</senderID>"
    "<dateTimeSent>2026-07-28T06:00:00-06:00</dateTimeSent>"
    "<distributionStatus>Actual</distributionStatus><distributionType>Update</distributionType>"
    "<combinedConfidentiality>UNCLASSIFIED AND NOT SENSITIVE</combinedConfidentiality>"
    "<distributionReference>one,office@example.org,2026-07-28T05:00:00-06:00"
    "</distributionReference><contentObject><xmlContent><embeddedXMLContent>"
    "<alert xmlns=\"urn:oasis:names:tc:emergency:cap:1.2\"><identifier>two</identifier>"
    "<sender>office@example.org</sender><sent>2026-07-28T06:00:00-06:00</sent>"
    "<status>Actual</status><msgType>Update</msgType><scope>Public</scope>"
    "<references>office@example.org,one,2026-07-28T05:00:00-06:00</references>"
    "<info><severity>Severe</severity>"
    "<description>Café &amp; \"quay\" &lt;closed&gt;.\n\nGo  uphill.</description>"
    "<resource><uri>x</uri></resource><area><areaDesc/><polygon>1,1 1,2 2,2 1,1</polygon></area>"
    "</info></alert></embeddedXMLContent></xmlContent></contentObject></EDXLDistribution>\n";

std::string served(std::string_view xml) {
    return must(read_one_alert(xml)).message;
}

std::string latin1(const std::string& xml) {
    return replaced(xml, "é", "\xe9");
}

std::string utf16(const std::string& xml, bool big_endian) {
    std::string out;
    for (const char c : latin1(xml))
        out += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
    return out;
}

std::string bare() {
    return std::string(cut(kWritten, '\n').second);
}

}  // namespace

TEST_GROUP(Message){};

TEST(Message, ItsFormIsFrozen) {
    CHECK_SAME(kServed, served(kWritten));
}

TEST(Message, EncodingDoesNotChangeIt) {
    CHECK_SAME(kServed, served(cat("\xef\xbb\xbf", kWritten)));
    CHECK_SAME(kServed, served(latin1(replaced(kWritten, "UTF-8", "iso-8859-1"))));
    CHECK_SAME(kServed, served("\xff\xfe" + utf16(kWritten, false)));
    CHECK_SAME(kServed, served(utf16(replaced(kWritten, "UTF-8", "UTF-16"), true)));
    CHECK_SAME(kServed, served(replaced(kWritten, "UTF-8", "utf-16")));
    CHECK_SAME(kServed, served(replaced(kWritten, "é", "&#233;")));
}

TEST(Message, BytesThatAreNotUtf8AreReadWithADoubt) {
    const Document document = must(read_one_alert(latin1(kWritten)));
    CHECK_SAME(kServed, document.message);
    CHECK_HAS("Windows-1252", document.alert.doubts.at(0));
}

TEST(Message, LayoutDoesNotChangeIt) {
    for (const char* line_end : {"\r\n", "\r", " \n\t\t", "<!-- a comment -->\n"}) {
        CHECK_SAME(kServed, served(replaced(kWritten, "\n", line_end)));
    }
    CHECK_SAME(kServed, served(cat("\n\n  ", kWritten, "\x1a")));
    CHECK_SAME(kServed, served(replaced(kWritten, ".\n\n", ".&#13;\n&#xD;\n")));
    CHECK_SAME(kServed, served(replaced(kWritten, "&lt;closed&gt;", "<![CDATA[<closed>]]>")));
    CHECK_SAME(kServed, served(replaced(kWritten, ">Actual<", "> ACTUAL\n<")));
}

TEST(Message, APrefixDoesNotChangeIt) {
    std::string xml = replaced(bare(), "alert xmlns=", "alert a='b' xmlns:c=");
    xml = replaced(replaced(xml, "<", "<c:"), "<c:/", "</c:");
    xml = replaced(replaced(xml, "c:Sign", "Sign"), "<c:info>", "<?note ?><c:info>");
    CHECK_SAME(kServed, served(xml));
}

TEST(Message, ItsContainerDoesNotChangeIt) {
    const std::string entry = tag("entry", tag("content", bare()));
    CHECK_SAME(kServed, served("<feed xmlns='http://www.w3.org/2005/Atom'>" + entry + "</feed>"));
    CHECK_SAME(kServed, served("<n:alerts xmlns:n='urn:list'>" + bare() + "</n:alerts>"));
    CHECK_SAME(kServed, served(kServed));
}

TEST(Message, AChangedWordChangesIt) {
    CHECK(served(replaced(kWritten, "uphill", "downhill")) != kServed);
}

TEST(Message, ALatin1LabelMeansWhatItDoesInABrowser) {
    const std::string labelled = replaced(kWritten, "UTF-8", "ISO-8859-1");
    CHECK_SAME(kServed, served(labelled));
    CHECK_HAS("Caf€", served(replaced(labelled, "é", "\x80")));
}

TEST(Message, ElementsOfOtherNamespacesAreLeftOut) {
    CHECK_SAME(kServed, served(replaced(kWritten, "<info>",
                                        "<info>stray<x:a xmlns:x='u&amp;'>b</x:a><y:z/>")));
}

TEST(Message, MarkupInsideTextKeepsItsWords) {
    for (const char* text : {"Do:<p><b>Leave</b> <i>now</i></p><p>Go</p>",
                             "Do:\n <P>\n<b>Leave</b>\n<i>now</i> </P>\n<p>Go</p>"}) {
        CHECK_HAS("<headline>Do:\nLeave now\nGo</headline>",
                  served(with_block({.more = tag("headline", text)}).xml()));
    }
    CHECK_HAS(
        "<headline>Go now please\nor not</headline>",
        served(with_block({.more = tag("headline", "Go <b>now</b> please<br/>or not")}).xml()));
}

TEST(Message, ShapesAreLeftOutOnlyAboveTheLimit) {
    const auto with_padding = [](std::size_t size) {
        const std::string shapes = tag("polygon", "1,1 1,2 2,2") + tag("circle", "1,1 5") +
                                   code("geocode", "SAME", "049001");
        return served(
            with_block({.more = tag("web", std::string(size, 'x')) + area(shapes)}).xml());
    };
    const std::size_t room = 32768 - with_padding(1).size() + 1;
    CHECK_COUNT(32768, with_padding(room).size());
    CHECK_HAS("<polygon>", with_padding(room));
    CHECK_HAS("</areaDesc><circle>1,1 5</circle></area>", with_padding(room + 1));
}

TEST(Message, TheEnvelopeUsesEdxlsWords) {
    CHECK_HAS("<distributionStatus>Test</distributionStatus><distributionType>Report<",
              Sample{.status = "Draft"}.document().message);
}

}  // namespace eas::test
