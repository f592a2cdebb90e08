#include "eas-agent/alert/drill.h"

#include "eas-agent/base/text.h"

namespace eas {

std::string make_drill_alert(Time now) {
    return cat("<alert xmlns=\"urn:oasis:names:tc:emergency:cap:1.2\"><identifier>test-",
               now.time_since_epoch().count(), "</identifier><sender>eas-agent</sender><sent>",
               format_time(now, "-00:00"),
               "</sent><status>Test</status><msgType>Alert</msgType><scope>Public</scope>"
               "<info><language>en-US</language><category>Other</category><event>Test</event>"
               "<responseType>None</responseType><urgency>Unknown</urgency>"
               "<severity>Minor</severity><certainty>Unknown</certainty><expires>",
               format_time(now + kDrillLifetime, "-00:00"),
               "</expires><senderName>This Wi-Fi network</senderName>"
               "<headline>This is only a test</headline>"
               "<description>This is a test of this Wi-Fi network's emergency alert service. "
               "There is no emergency.</description>"
               "<instruction>No action is needed.</instruction></info></alert>\n");
}

}  // namespace eas
