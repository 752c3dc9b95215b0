#include "sim/co401memory1/serial.h"

#include "base/bytes.h"
#include "sim/access.h"
#include "sim/co401memory1/model.h"
#include "sim/co401memory1/module.h"
#include "sim/values.h"

#include <string.h>

enum { LENGTH_BITS = 0x0F, KIND_BITS = 0xF0 };
enum {
    READ_STATUS = 0x00,
    WRITE_COMMAND = 0x12,
    READ_MEMORY = 0x33,
    WRITE_MEMORY = 0x44,
    SET_MONITOR = 0x83,
    READ_MONITOR = 0xC0,
    TRANSMIT = 0xD0, /* with any length */
};
enum { MONITOR_IDENTIFIER = 0, IDENTIFIER_SIZE = 2 };

bool sim_node_has_serial(const struct sim_node *node) {
    return node->model == &sim_co401memory1_model;
}

static void add(struct sim_serial_message *message, uint8_t byte) {
    message->bytes[message->size++] = byte;
}

static void read_status(const struct module *module, struct sim_serial_message *answer) {
    add(answer, module->banks[0].status);
    add(answer, module->banks[1].status);
    add(answer, module_state_register(module));
    add(answer, 0);
}

static void read_memory(const struct module *module, const uint8_t *data, struct sim_serial_message *answer) {
    size_t address;
    uint8_t byte = 0;
    add(answer,
        banks_address(object_at(le_get16(data), data[2]), &address) && banks_read(module, address, &byte) == SDO_OK);
    add(answer, byte);
}

static bool write_memory(struct sim_node *node, const uint8_t *data) {
    const struct object object = object_at(le_get16(data), data[2]);
    size_t address;
    return banks_address(object, &address) && sim_object_write(node, object, &data[3], 1) == SDO_OK;
}

/* As on the device, the identifier is not checked. */
static bool set_monitor(struct sim_node *node, const uint8_t *data) {
    if (data[0] != MONITOR_IDENTIFIER)
        return false;
    const uint32_t identifier = le_get16(data + 1) & FRAME_STANDARD_ID_MAX;
    sim_number_set(node, object_at(INDEX_MONITOR_PDO, 1), identifier ? identifier : COB_ID_INVALID + node->id);
    module_of(node)->has_monitored = false;
    return true;
}

static void read_monitor(struct sim_node *node, struct sim_serial_message *answer) {
    struct module *module = module_of(node);
    add(answer, module->has_monitored);
    for (unsigned i = 0; module->has_monitored && i < module->monitored_length; i++)
        add(answer, (uint8_t)sim_number_get(node, object_at(INDEX_MONITOR, i + 1)));
    module->has_monitored = false;
}

static bool transmit(struct sim_node *node, const uint8_t *data, size_t size) {
    struct frame frame = { 0 };
    if (size < IDENTIFIER_SIZE || size > IDENTIFIER_SIZE + sizeof frame.data)
        return false;
    frame.id = le_get16(data);
    frame.length = (uint8_t)(size - IDENTIFIER_SIZE);
    memcpy(frame.data, data + IDENTIFIER_SIZE, frame.length);
    return frame.id <= FRAME_STANDARD_ID_MAX && sim_port_send(&node->port, &frame, node->delay_us);
}

/* Appends the answer's data. False for an unknown command. */
static bool obey(struct sim_node *node, const struct sim_serial_message *request, struct sim_serial_message *answer) {
    const uint8_t command = request->bytes[0];
    const uint8_t *data = request->bytes + 1;
    if (command == READ_STATUS)
        read_status(module_of(node), answer);
    else if (command == WRITE_COMMAND)
        add(answer, sim_object_write(node, object_at(INDEX_COMMAND, data[0]), &data[1], 1) == SDO_OK);
    else if (command == READ_MEMORY)
        read_memory(module_of(node), data, answer);
    else if (command == WRITE_MEMORY)
        add(answer, write_memory(node, data));
    else if (command == SET_MONITOR)
        add(answer, set_monitor(node, data));
    else if (command == READ_MONITOR)
        read_monitor(node, answer);
    else if ((command & KIND_BITS) == TRANSMIT)
        add(answer, transmit(node, data, request->size - 1));
    else
        return false;
    return true;
}

/* True once the byte completes a request. */
static bool collect(struct sim_serial_line *line, uint8_t byte, uint64_t now_us) {
    if (line->request.size > 0 && now_us - line->last_byte_us >= SIM_SERIAL_PAUSE_US) {
        line->request.size = 0;
        line->skipped++;
    }
    line->last_byte_us = now_us;
    add(&line->request, byte);
    return line->request.size > (size_t)(line->request.bytes[0] & LENGTH_BITS);
}

struct sim_serial_message sim_serial_receive(struct sim_node *node, struct sim_serial_line *line, uint8_t byte) {
    const struct sim_serial_message silence = { 0 };
    if (node->nmt == NMT_BOOTING) {
        line->request.size = 0;
        return silence;
    }
    if (!collect(line, byte, sim_node_now_us(node)))
        return silence;
    const struct sim_serial_message request = line->request;
    line->request.size = 0;
    struct sim_serial_message answer = { .size = 1 };
    if (!obey(node, &request, &answer)) {
        line->skipped++;
        return silence;
    }
    answer.bytes[0] = (uint8_t)((size_t)(request.bytes[0] & KIND_BITS) | (answer.size - 1));
    if (module_of(node)->serial_cuts > 0) {
        module_of(node)->serial_cuts--;
        answer.size--;
    }
    sim_node_advance(node);
    return answer;
}
