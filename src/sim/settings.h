/* Finding, reading and changing the settings of the bus or of one node. */
#pragma once

#include "canopen/dictionary.h"
#include "sim/setting.h"

#define SIM_ASSIGNMENT_MAX 200

/* The keys of the bus, and those that every node has. */
extern const struct sim_setting sim_bus_settings[], sim_node_settings[];

/* One key of one subject. */
struct sim_key {
    const struct sim_setting *setting;
    struct sim_subject subject;
    char name[48];
};

struct sim_change {
    struct sim_key key;
    int64_t value;
    /* For OBJECT=VALUE, where the key has no setting. */
    const struct dictionary_entry *entry;
    uint8_t bytes[SIM_ASSIGNMENT_MAX];
    size_t size;
};

/* The subject's keys in order; false past the last. */
bool sim_key_at(struct sim_subject subject, size_t position, struct sim_key *key);
struct quantity_text sim_key_format(const struct sim_key *key, int64_t value);
/* The present value. */
struct quantity_text sim_key_text(const struct sim_key *key);

/* Reads KEY=VALUE in any letter case, with _ for -, and changes nothing. ERR_INPUT lists the keys or the values. */
bool sim_change_parse(struct sim_subject subject, const char *text, struct sim_change *change, struct err *err);
/* These append the value that a change gives, and the one that its key has now. */
bool sim_change_format(const struct sim_change *change, struct buffer *text);
bool sim_change_format_present(const struct sim_change *change, struct buffer *text);
/* Makes all the changes at one instant. Nodes that they switch on have booted when it returns. */
void sim_changes_apply(struct sim_folder *folder, const struct sim_change *changes, size_t count);
