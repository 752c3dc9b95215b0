#include "sim/cp240/model.h"

#include "base/bytes.h"
#include "sim/cp240/can_clock.h"
#include "sim/emcy.h"
#include "sim/pdo_mapping.h"
#include "sim/values.h"

#include <stdlib.h>

enum { HIGHEST_ID = 63, SECOND_CHANNEL_OFFSET = 64, ROOM_TEMPERATURE = 2500, RPDO_LENGTH = 8 };
enum { SATURDAY = 7 }; /* 1 January 2000 */
enum { GUARD_TIME = 0x100C, LIFE_TIME_FACTOR = 0x100D, CONSUMER_TIME = 0x1016 };
enum { EMCY_BATTERY = 0x3200, EMCY_COMMUNICATION = 0x8100, EMCY_GUARDING = 0x8130, EMCY_PDO_TOO_SHORT = 0x8210 };

static const uint32_t bitrates[BITRATE_CODE_MAX + 1] = { 1000000, 500000, 250000, 125000, 100000,
                                                         50000,   20000,  10000,  800000 };

static bool init(struct sim_node *node, struct err *err) {
    node->device = calloc(1, sizeof(struct can_clock));
    can_clock_describe(&node->dictionary);
    return node->device || err_no_memory(err);
}

static void release(struct sim_node *node) {
    free(node->device);
}

static void commission(struct sim_node *node) {
    struct can_clock *clock = node->device;
    *clock = (struct can_clock){ .gps_rate_code = GPS_RATE_4800, .bitrate_code = 1, .temperature = ROOM_TEMPERATURE };
    for (size_t code = 0; code < COUNT_OF(bitrates); code++)
        if (bitrates[code] == node->port.bitrate)
            clock->bitrate_code = (uint8_t)code;
    node->store_mode = SIM_STORE_PRE_OPERATIONAL;
    clock->weekday_shift = SATURDAY - 1;
}

static enum sdo_abort read_object(struct sim_node *node, const struct dictionary_entry *entry, struct buffer *value) {
    const struct can_clock *clock = node->device;
    const unsigned index = entry->object.index;
    if (index >= INDEX_ACTUAL && index <= INDEX_ACTUAL + AT_WEEKDAY)
        return sim_append_number(value, calendar_field(node, (enum calendar_field)(index - INDEX_ACTUAL)), 1);
    if (index >= INDEX_GPS)
        return sim_append_number(value, calendar_gps_field(node, (enum calendar_field)(index - INDEX_GPS)), 1);
    if (index == INDEX_TEMPERATURE)
        return sim_append_number(value, (uint16_t)clock->temperature, 2);
    if (index == INDEX_BITRATE)
        return sim_append_number(value, clock->bitrate_code, 1);
    return index == INDEX_SECOND_CHANNEL ? SDO_ABORT_NO_OBJECT : sim_value_get(node, entry, value);
}

static bool is_pdo_cob_id(struct object object) {
    return object.index >= PDO_RECEIVE && object.index < PDO_END && !(object.index & PDO_TO_MAPPING) &&
           object.sub == PDO_SUB_COB_ID;
}

static enum sdo_abort check(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t number) {
    (void)node;
    const bool is_refused =
        is_pdo_cob_id(entry->object) &&
        ((number & COB_ID_EXTENDED) || (entry->object.index == PDO_RECEIVE && !(number & COB_ID_NO_REMOTE)));
    return is_refused ? SDO_ABORT_VALUE : SDO_OK;
}

static bool obey(struct sim_node *node, const struct dictionary_entry *entry, uint64_t number) {
    struct can_clock *clock = node->device;
    switch (entry->object.index) {
    case INDEX_BITRATE:
        clock->bitrate_code = (uint8_t)number;
        return true;
    case INDEX_KILL_EEPROM:
        for (size_t i = 0; i < node->dictionary.count; i++)
            sim_value_forget(node, &node->dictionary.entries[i]);
        return true;
    case INDEX_SET_TIME:
        if (number == 1 && sim_number_get(node, entry->object) == 0)
            calendar_take_setpoints(node);
        return false;
    default:
        return false;
    }
}

static void written(struct sim_node *node, const struct dictionary_entry *entry, bool changed) {
    struct can_clock *clock = node->device;
    const unsigned index = entry->object.index;
    if (index == INDEX_RESYNC)
        clock->wants_one_resync = true;
    if (changed && (index == INDEX_RESYNC || index == INDEX_GPS_RATE))
        calendar_plan_resync(node);
    /* As in the manual's recording. */
    if (object_equal(entry->object, object_at(PDO_TRANSMIT + TPDO_GPS, PDO_SUB_COB_ID)) && node->sdo)
        node->sdo->confirms_as_sub_0 = true;
}

static void raise_communication_error(struct sim_node *node, uint16_t code, uint32_t detail) {
    struct sim_emcy emcy = { .code = code, .register_bits = SIM_ERROR_GENERIC | SIM_ERROR_COMMUNICATION };
    le_put(emcy.detail, sizeof detail, detail);
    sim_emcy_raise(node, &emcy);
}

static void leave_operational(struct sim_node *node) {
    if (node->nmt == NMT_OPERATIONAL)
        node->nmt = NMT_PRE_OPERATIONAL;
}

static void lose_guarding(struct sim_node *node) {
    const uint64_t time_ms = sim_number_get(node, object_at(GUARD_TIME, 0));
    const uint64_t factor = sim_number_get(node, object_at(LIFE_TIME_FACTOR, 0));
    raise_communication_error(node, EMCY_GUARDING, (uint32_t)(time_ms | factor << 16));
    leave_operational(node);
}

static void clear_errors(struct sim_node *node) {
    const struct can_clock *clock = node->device;
    sim_emcy_clear(node, SIM_ERROR_COMMUNICATION | (clock->battery_is_low ? 0 : SIM_ERROR_GENERIC));
}

static void heartbeat_event(struct sim_node *node, uint8_t producer, bool is_lost) {
    if (!is_lost) {
        clear_errors(node);
        return;
    }
    const uint32_t time_ms = (uint16_t)sim_number_get(node, object_at(CONSUMER_TIME, 1));
    raise_communication_error(node, EMCY_COMMUNICATION, producer | time_ms << 8);
    leave_operational(node);
}

/* The EMCY needs the frame's length, so `receive` sends it. */
static void short_rpdo(struct sim_node *node, unsigned number) {
    (void)number;
    struct can_clock *clock = node->device;
    clock->got_short_rpdo = true;
}

static bool asks_for_block_transfer(const struct sim_node *node, const struct frame *frame) {
    const uint32_t request = (uint32_t)COB_SDO_REQUEST + node->id;
    const uint8_t command = frame->data[0];
    return (frame_is(frame, request) || frame_is(frame, request + SECOND_CHANNEL_OFFSET)) && frame->length == 8 &&
           ((command & 0xE1) == 0xC0 || (command & 0xE3) == 0xA0);
}

static void receive(struct sim_node *node, const struct frame *frame) {
    struct can_clock *clock = node->device;
    if (clock->got_short_rpdo)
        raise_communication_error(node, EMCY_PDO_TOO_SHORT, 1 | (uint32_t)frame->length << 8 | RPDO_LENGTH << 16);
    clock->got_short_rpdo = false;
    if (sim_node_communicates(node) && asks_for_block_transfer(node, frame))
        raise_communication_error(node, EMCY_COMMUNICATION, 0xF1 | (uint32_t)le_get(frame->data + 1, 3) << 8);
}

static uint64_t advance(struct sim_node *node) {
    struct can_clock *clock = node->device;
    if (sim_node_communicates(node) && clock->battery_is_low != clock->battery_is_reported) {
        clock->battery_is_reported = clock->battery_is_low;
        if (clock->battery_is_low)
            sim_emcy_raise(node, &(struct sim_emcy){ EMCY_BATTERY, SIM_ERROR_GENERIC, { 0xA0 } });
        else
            sim_emcy_clear(node, SIM_ERROR_GENERIC);
    }
    return calendar_advance(node);
}

static void reset(struct sim_node *node, enum sim_reset kind) {
    struct can_clock *clock = node->device;
    clock->battery_is_reported = false;
    if (kind == SIM_RESET_COMMUNICATION)
        return;
    node->port.bitrate = bitrates[clock->bitrate_code];
    clock->wants_one_resync = true;
    if (kind == SIM_RESET_POWER_ON && clock->battery_is_low)
        calendar_set(node, CALENDAR_START_US, SATURDAY);
    calendar_plan_resync(node);
}

static void clock_state(struct sim_node *node, struct sim_state state) {
    struct can_clock *clock = node->device;
    if (node->id > HIGHEST_ID)
        sim_state_reject(state, "id");
    clock->origin_us = sim_state_time(state, "origin_us", clock->origin_us);
    clock->weekday_shift = (uint8_t)sim_state_number(state, "weekday_shift", clock->weekday_shift, 6);
    clock->has_gps = sim_state_flag(state, "has_gps", clock->has_gps);
    clock->gps_origin_us = sim_state_time(state, "gps_origin_us", clock->gps_origin_us);
    clock->gps_rate_code = (uint8_t)sim_state_number(state, "gps_rate", clock->gps_rate_code, GPS_RATE_CODE_MAX);
    clock->resync_us = sim_state_time(state, "resync_us", clock->resync_us);
    clock->wants_one_resync = sim_state_flag(state, "wants_one_resync", clock->wants_one_resync);
    clock->tick_us = sim_state_time(state, "tick_us", clock->tick_us);
    clock->gps_tick_us = sim_state_time(state, "gps_tick_us", clock->gps_tick_us);
    clock->bitrate_code = (uint8_t)sim_state_number(state, "bitrate_code", clock->bitrate_code, BITRATE_CODE_MAX);
    clock->temperature = (int16_t)sim_state_number(state, "temperature", (uint16_t)clock->temperature, UINT16_MAX);
    clock->battery_is_low = sim_state_flag(state, "battery_low", clock->battery_is_low);
    clock->battery_is_reported = sim_state_flag(state, "battery_reported", clock->battery_is_reported);
}

static const struct sim_service *const services[] = { &sim_store_service, &sim_heartbeat_consumer_service,
                                                      &sim_sync_service, &sim_pdo_service, NULL };

const struct sim_model sim_cp240_model = {
    .name = "can-clock",
    .alias = "cp240",
    .highest_id = HIGHEST_ID,
    .boot_us = 100 * US_PER_MS,
    .services = services,
    .service = { .name = "can_clock",
                 .receive = receive,
                 .advance = advance,
                 .reset = reset,
                 .state = clock_state,
                 .check = check,
                 .obey = obey,
                 .written = written },
    .init = init,
    .free = release,
    .commission = commission,
    .settings = can_clock_settings,
    .facts = can_clock_facts,
    .read = read_object,
    .life_guarding_event = lose_guarding,
    .heartbeat_event = heartbeat_event,
    .short_rpdo = short_rpdo,
};
