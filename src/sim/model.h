/* What makes the generic node a particular device. A new model is a folder, and a row in models.c. */
#pragma once

#include "can/frame.h"
#include "canopen/abort.h"
#include "canopen/dictionary.h"
#include "sim/setting.h"
#include "sim/state.h"

struct sim_node;

enum sim_reset {
    SIM_RESET_NODE,
    SIM_RESET_COMMUNICATION,
    SIM_RESET_POWER_ON, /* all that a reset of the node does; what was not stored has gone (see power_lost) */
};

/* One behaviour of a node: a protocol that all nodes have, or a model's own. Every hook is optional. */
struct sim_service {
    const char *name; /* its key in the saved state */
    /* Sees every frame once the node has booted, in any NMT state. */
    void (*receive)(struct sim_node *node, const struct frame *frame);
    /* Called after anything has happened to the node. Does what is due by now, and returns when it next has
     * something to do, or SIM_NEVER. */
    uint64_t (*advance)(struct sim_node *node);
    void (*reset)(struct sim_node *node, enum sim_reset kind);
    void (*state)(struct sim_node *node, struct sim_state state);
};

struct sim_model {
    const char *name;
    uint64_t boot_us;
    bool has_block_transfer;
    struct sim_service service;

    /* Fills node->dictionary, and may set node->device. */
    bool (*init)(struct sim_node *node, struct err *err);
    /* The hooks from here on are optional. This one also runs after a failed init. */
    void (*free)(struct sim_node *node);
    /* Makes a new device ready for its network: stores node->id, and node->port.bitrate or else a rate it has. */
    void (*commission)(struct sim_node *node);

    /* For a device that keeps an image file beside the network's state. */
    bool (*create_image)(const char *path, struct err *err);
    bool (*open_image)(struct sim_node *node, const char *path, struct err *err);
    bool (*flush_image)(struct sim_node *node, struct err *err);

    /* The card is pulled out: close the image, which is flushed just before and moved away afterwards. */
    void (*eject_card)(struct sim_node *node);
    /* A card has been pushed in, and open_image has opened it. The node may be off or booting in both. */
    void (*card_inserted)(struct sim_node *node);

    /* Forgets what the device had not stored. No service is called from now until SIM_RESET_POWER_ON, but for state. */
    void (*power_lost)(struct sim_node *node);
    /* Its keys for `sim set`, beside those that every node has. */
    const struct sim_setting *settings;
    /* Adds to `sim status`. Also called while the node is off. */
    void (*facts)(const struct sim_node *node, struct sim_facts *facts);

    /* These stand in for sim_value_get and sim_value_set, after access, size and limits have been checked. */
    enum sdo_abort (*read)(struct sim_node *node, const struct dictionary_entry *entry, struct buffer *value);
    enum sdo_abort (*write)(struct sim_node *node, const struct dictionary_entry *entry, const uint8_t *value,
                            size_t size);
    /* For a device in which the size of a number is not always that of its entry's type. */
    size_t (*size_of)(const struct sim_node *node, const struct dictionary_entry *entry);
    /* The guard requests have stopped. Stands in for the EMCY 8130. */
    void (*life_guarding_event)(struct sim_node *node);
};

/* In any letter case. ERR_INPUT lists the models. */
const struct sim_model *sim_model_find(const char *name, struct err *err);
