/* The keys that all devices share: from_node, bitrate, start, optional, guarding, heartbeat and objects. */
#pragma once

#include "canopen/dictionary.h"
#include "devices/changes.h"
#include "plan/json.h"

enum { GUARD_TIME_INDEX = 0x100C, LIFE_TIME_FACTOR_INDEX = 0x100D, HEARTBEAT_INDEX = 0x1017 };

#define PLAN_VALUE_LIMIT ((size_t)1 << 20)

enum object_role {
    ROLE_PLAIN,       /* compared and written as it stands */
    ROLE_AFTER_RESET, /* likewise, and the device is then reset */
    ROLE_OWN,         /* the device's own keys cover it, so it goes through their rules */
    ROLE_ADDRESS,     /* the node ID or the bit rate */
    ROLE_DATA,        /* no configuration, so never in a plan */
    ROLE_COMMAND,     /* likewise */
};

/* A raw value, from "objects", a key that stands for an object, or a DCF. */
struct plan_object {
    const cJSON *source;
    struct object object;
    char name[CHANGE_TEXT_CAPACITY];
    const struct value_type *type;
    enum object_role role;
    bool read_only; /* it must hold the value already */
    bool in_hex;    /* how to show it */
    uint8_t *data;  /* owned by the node */
    size_t size;
    struct dictionary_number number; /* with plus_node_id, what `data` is worked out from */
};

struct node_wishes {
    uint8_t from_id;  /* 0 if not given */
    bool stores_id;   /* the node ID that the device has stored is part of the plan */
    uint32_t bitrate; /* 0 if not given */
    bool start;
    bool optional;               /* the node may be missing */
    struct plan_object *objects; /* owned */
    size_t object_count;
    size_t *places; /* for each entry of the dictionary, its position in `objects` from 1, or 0 */
};

struct plan_node;
struct plan_device;

/* All but "objects". */
bool node_keys_parse(struct plan_node *node, struct err *err);
bool node_keys_parse_objects(struct plan_node *node, struct err *err);
/* What can be settled only once the node has its ID. */
bool node_keys_bind(struct plan_node *node, struct err *err);
/* ERR_INPUT at `item` if the device does not take this guard time with this factor. */
bool node_check_life_time(const struct plan_node *node, const cJSON *item, uint32_t time_ms, uint32_t factor,
                          struct err *err);

struct plan_name {
    char text[CHANGE_TEXT_CAPACITY];
};
/* These are safe to show. "CR3101", or the product that a description names. */
struct plan_name plan_node_kind(const struct plan_node *node);
struct plan_name plan_entry_name(const struct dictionary_entry *entry);

/* ERR_INPUT, with no place, if a plan for node `id` may not give the value. With `id` 0, what depends on it passes. */
bool plan_check_value(const struct plan_device *device, const struct dictionary_entry *entry,
                      const struct plan_object *value, uint8_t id, struct err *err);
enum object_role plan_role_of(const struct plan_device *device, struct object object);
/* NULL if the plan gives it no value. */
const struct plan_object *plan_find_object(const struct plan_node *node, struct object object);
/* For a type of at most four bytes. */
uint32_t plan_object_number(const struct plan_object *value);
/* The device's code for a bit rate, or -1. */
int plan_bitrate_code(const struct plan_device *device, uint32_t bitrate);
