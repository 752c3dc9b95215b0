/* Writing down a built-in device's dictionary, a line for each variable. */
#pragma once

#include "canopen/eds/eds.h"

#define NUMBER(value) ((struct dictionary_number){ .given = true, .bits = (value) })
#define PLUS_NODE_ID(value) ((struct dictionary_number){ .given = true, .plus_node_id = true, .bits = (value) })

struct variable {
    const char *name;
    enum deftype type;
    enum access access;
    struct dictionary_number initial, low, high;
    const char *text; /* a string's initial value */
    size_t max_size;
    bool mappable;
};

struct description {
    struct dictionary *dictionary;
    struct object next;
    char parent_name[64];
};

void describe_variable(struct description *description, unsigned index, struct variable variable);
/* Starts an array or record with its sub-index 0. Its members follow, from sub-index 1. */
void describe_record(struct description *description, unsigned index, unsigned highest_sub, const char *format, ...)
    PRINTF_LIKE(4, 5);
void describe_member(struct description *description, struct variable variable);
/* `count` members that are alike, named "NAME 1" and so on. */
void describe_members(struct description *description, unsigned count, struct variable variable);

struct device_driver;
/* Fills a zeroed `eds` from the driver's table. */
bool describe_as_eds(const struct device_driver *driver, struct eds *eds, struct err *err);

/* For a struct variable as an argument: VARIABLE("Guard time", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(0)). */
#define VARIABLE(name_, type_, ...) ((struct variable){ .name = (name_), .type = (type_), .access = __VA_ARGS__ })
