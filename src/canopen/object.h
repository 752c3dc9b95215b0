/* The address of a variable in a node's dictionary. */
#pragma once

#include "base/err.h"

struct object {
    uint16_t index;
    uint8_t sub;
};

static inline struct object object_at(unsigned index, unsigned sub) {
    return (struct object){ .index = (uint16_t)index, .sub = (uint8_t)sub };
}

/* Sorts as the dictionary does. */
static inline uint32_t object_key(struct object object) {
    return (uint32_t)object.index << 8 | object.sub;
}

static inline bool object_equal(struct object a, struct object b) {
    return object_key(a) == object_key(b);
}

struct object_text {
    char text[8];
};
/* 1018:01 */
struct object_text object_format(struct object object);
/* INDEX[:SUB], both hexadecimal, 0x optional. */
bool object_parse(const char *text, struct object *object, struct err *err);
