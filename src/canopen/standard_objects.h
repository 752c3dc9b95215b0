/* The objects that CiA 301 and 302 give the same meaning on every device. */
#pragma once

#include "base/value.h"
#include "canopen/object.h"

/* NULL for any other object. */
const struct value_type *standard_object_type(struct object object);
