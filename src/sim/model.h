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

    /* A write from the bus passes these in order, after access, size and limits. The first two see only numbers. */
    enum sdo_abort (*check)(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t number);
    /* True if the write was a command, which it has carried out. The object then keeps its value. */
    bool (*obey)(struct sim_node *node, const struct dictionary_entry *entry, uint64_t number);
    void (*written)(struct sim_node *node, const struct dictionary_entry *entry, bool changed);
};

struct sim_model {
    const char *name;
    const char *alias;  /* optional */
    uint8_t highest_id; /* if its switch does not reach 127 */
    uint64_t boot_us;
    bool has_block_transfer;
    bool accepts_defaults;     /* an object's default can be written even where it breaks the object's limits */
    bool objects_are_settable; /* `sim set` takes OBJECT=VALUE, which goes past the `write` hook */
    /* The optional services that it has, ending with NULL: see store.h, sync.h, pdo.h, heartbeat_consumer.h and emcy.h.
     * They run in this order, after those that every node has and before its own. */
    const struct sim_service *const *services;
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
    uint8_t least_life_factor; /* what a life time factor of 0 counts as */
    bool remembers_guarding;   /* a guard request starts life guarding even while 100C is 0 */
    bool sync_period_is_limit; /* 1006 is the longest gap between SYNCs, in whole milliseconds */
    /* The guard requests have stopped. Stands in for the EMCY 8130. */
    void (*life_guarding_event)(struct sim_node *node);
    /* A heartbeat that 1016 watches has stopped, or is back. Stands in for sim_communication_error and its end. */
    void (*heartbeat_event)(struct sim_node *node, uint8_t producer, bool is_lost);
    /* SYNC has stayed away for 1.5 times 1006, or is back. Stands in for the EMCY 8100 and its end. */
    void (*sync_event)(struct sim_node *node, bool is_lost);

    /* These take a PDO's number, from 0. The mapped objects are about to be read, or have all been written. */
    void (*before_tpdo)(struct sim_node *node, unsigned number);
    void (*after_rpdo)(struct sim_node *node, unsigned number);
    /* An RPDO is shorter than its mapping, and is dropped. Stands in for the EMCY 8210. */
    void (*short_rpdo)(struct sim_node *node, unsigned number);
    bool starts_quietly;    /* event-driven TPDOs wait for an event, rather than go out once when they come on */
    bool changes_live_pdos; /* identifiers, inhibit times and mappings may change while a PDO is on */
    bool counts_rpdo_syncs; /* an RPDO of type n is applied at every nth SYNC, rather than at the next */
    bool judges_pdo_types;  /* reserved transmission types reach the model, rather than being refused */
};

/* In any letter case. ERR_INPUT lists the models. */
const struct sim_model *sim_model_find(const char *name, struct err *err);
