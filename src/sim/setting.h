/* What `sim set` can change and `sim status` shows, as tables: one for the bus, one for all nodes, one for a model. */
#pragma once

#include "base/quantity.h"

#include <stddef.h>

struct sim_folder;
struct sim_node;

/* Whose setting it is. */
struct sim_subject {
    struct sim_folder *folder;
    struct sim_node *node; /* NULL for the bus */
    unsigned channel;      /* from 1 in a family of keys, else 0 */
};

/* A table ends with a row that has no key. Every value is a number: by default the position of a word in `values`. */
struct sim_setting {
    const char *key;
    unsigned channels;  /* if not 0, the keys are `key` followed by 1..channels: input1, input2 */
    const char *values; /* the allowed words as "good|low", or with `parse` a placeholder such as TIME */
    const char *help;   /* one line, with no full stop */
    /* Both or neither. The parser fails with ERR_INPUT, and reads what `format` writes. */
    bool (*parse)(const char *text, int64_t *value, struct err *err);
    struct quantity_text (*format)(int64_t value);
    /* The node may be off or booting. Its services advance afterwards. The owner saves the value in its state. */
    void (*set)(struct sim_subject subject, int64_t value);
    int64_t (*get)(struct sim_subject subject);
};

/* Receives what can be seen of a device from outside. Groups and keys are in lower case, and become JSON keys:
 * ("leds", "card", "off") is "leds":{"card":"off"}. Facts of one group follow each other. The texts are copied. */
struct sim_facts {
    void (*text)(struct sim_facts *facts, const char *group, const char *key, const char *text);
    void (*number)(struct sim_facts *facts, const char *group, const char *key, int64_t number);
};
