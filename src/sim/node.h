/* A generic CANopen node: the NMT state machine, around a list of services and a model. */
#pragma once

#include "canopen/protocol.h"
#include "sim/error_control.h"
#include "sim/heartbeat_consumer.h"
#include "sim/model.h"
#include "sim/network.h"
#include "sim/pdo.h"
#include "sim/sdo_server.h"
#include "sim/store.h"
#include "sim/sync.h"

#define SIM_SERVICES_MAX 16
#define SIM_DEFAULT_DELAY_US 10
#define SIM_DELAY_MAX_US (60 * US_PER_S)
#define SIM_OUTAGE_MAX_US (US_PER_S * 3600 * 24 * 365)

/* What an expedited SDO answer says of its size: the truth, nothing, or always four bytes. */
enum sim_answer_size { SIM_ANSWER_EXACT, SIM_ANSWER_NONE, SIM_ANSWER_FOUR };
/* The legacy boot-up message is an empty frame on 0x80 + node ID. */
enum sim_boot_up { SIM_BOOT_UP_STANDARD, SIM_BOOT_UP_LEGACY, SIM_BOOT_UP_NONE };

struct sim_node {
    struct sim_port port;
    const struct sim_model *model;
    void *device;         /* the model's own */
    char label[12];       /* names it and its image for good, whatever becomes of its node ID: 32, or 32-2 for a twin */
    char description[24]; /* the file in the folder that it was made from; empty for a built-in model */
    const struct sim_service *services[SIM_SERVICES_MAX]; /* all that it has, in the order in which they run */
    size_t service_count;

    uint8_t id;
    uint64_t delay_us; /* from a cause to the frame that answers it */
    enum nmt_state nmt;
    uint64_t boot_end_us;
    bool starts_itself;        /* goes operational after booting */
    bool is_off;               /* its NMT state is then NMT_BOOTING */
    uint64_t power_returns_us; /* while it is off; 0 if it stays so */

    bool cut_is_armed; /* it loses power once port.wake_after_frames is 0 */
    bool cut_is_final; /* and then stays off, rather than for outage_us */
    uint64_t outage_us;

    /* Habits in which real devices differ. `sim set` has a key for each, on every node. */
    enum sim_answer_size answer_size;
    enum sim_boot_up boot_up;
    bool silent_if_missing; /* a request for an object that it lacks gets no answer, rather than an abort */
    uint32_t ignored_key;   /* 1 + the object_key of an object whose writes it confirms and drops; 0 for none */

    bool declines_blocks; /* although its model has block transfer; the model saves this */

    struct dictionary dictionary;
    struct sim_value *values; /* one for each entry */
    struct sim_value *stored; /* likewise: what a reset brings back */
    enum sim_store_mode store_mode;
    struct sim_sdo_server sdo_channels[SIM_SDO_CHANNELS];
    struct sim_sdo_server *sdo; /* the channel that is being served */
    uint16_t emcy_code;         /* of its last EMCY since the reset */
    struct sim_sync sync;
    struct sim_pdos pdos;
    struct sim_heartbeat_consumer consumer;
    struct sim_error_control error_control;
};

/* Attaches a node, which does nothing until it has been switched on or given a saved state. */
struct sim_node *sim_node_new(struct sim_network *network, const struct sim_model *model, struct err *err);
/* Likewise, with a dictionary to start from. The node takes it over, even if this fails. */
struct sim_node *sim_node_new_with(struct sim_network *network, const struct sim_model *model,
                                   struct dictionary dictionary, struct err *err);
void sim_node_free(struct sim_node *node);
/* Switches a new device on, with this node ID and, if it can, the bus's bit rate. */
void sim_node_switch_on(struct sim_node *node, uint8_t id);
/* Each does nothing to a node that is already so, except that a node switched off stays off. */
void sim_node_power_off(struct sim_node *node);
void sim_node_power_on(struct sim_node *node);
/* A service that calls this from its `advance` returns node->boot_end_us. */
void sim_node_reset(struct sim_node *node, enum sim_reset kind);
/* Saves or loads all but its model and label. */
void sim_node_state(struct sim_node *node, struct sim_state state);
/* Lets the services catch up, after the node has been changed from outside. */
void sim_node_advance(struct sim_node *node);

/* After the node's delay. As in a CAN controller, a frame that finds the outbox full is lost. */
void sim_node_send(struct sim_node *node, const struct frame *frame);

static inline uint64_t sim_node_now_us(const struct sim_node *node) {
    return node->port.network->now_us;
}

/* Whether SDO and EMCY work in its NMT state. */
static inline bool sim_node_communicates(const struct sim_node *node) {
    return node->nmt == NMT_PRE_OPERATIONAL || node->nmt == NMT_OPERATIONAL;
}
