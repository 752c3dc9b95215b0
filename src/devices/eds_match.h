/* Whether a node is the device that an EDS describes. */
#pragma once

#include "canopen/eds/eds.h"
#include "devices/identify.h"

/* ERR_UNSAFE if the profile, the vendor or the product differs. What the file leaves out or gives as 0 is not compared,
 * and where it contradicts itself either value will do. */
bool eds_require_match(const struct eds *eds, uint8_t node, const struct identity *identity,
                       const struct identity_object *object, struct err *err);
