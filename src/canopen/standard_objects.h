/* The objects that CiA 301 and 302 give the same meaning on every device. */
#pragma once

#include "canopen/dictionary.h"

struct standard_object {
    struct dictionary_entry entry; /* its names point into this struct. Access is not known, and given as rw */
    char name[40], parent_name[40];
};

/* False for any other object. */
bool standard_object_find(struct object object, struct standard_object *found);
/* NULL for any other object. */
const struct value_type *standard_object_type(struct object object);
/* Adds those that most devices have: of each kind of PDO the first four, and of each list the first eight. */
bool standard_objects_describe(struct dictionary *dictionary);
