// /<aih>.xml and /<aih>.cap.
#pragma once

#include <functional>

#include "eas-agent/http/server.h"
#include "mib/record.h"

namespace eas {

// Gives the alert if it is being served.
using FindServed = std::function<const Record*(const Aih&)>;

HttpResponse route(const HttpRequest& request, const FindServed& find);

}  // namespace eas
