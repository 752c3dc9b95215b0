/* Both ends of the CO401Memory1's serial protocol: the input is a stream of requests, and also an answer. */
#include "devices/co401memory1/serial_codec.h"
#include "sim/co401memory1/model.h"
#include "sim/co401memory1/serial.h"
#include "support.h"

/* This byte is followed by a silence. */
#define PAUSE_BYTE 0xFE

static void decode(const uint8_t *bytes, size_t size) {
    const struct co401_telegram requests[] = {
        co401_ask_status(),
        co401_ask_command(0, 1),
        co401_ask_read(0),
        co401_ask_write(0, 1),
        co401_ask_monitor(1),
        co401_ask_frame(),
        co401_ask_send(&(struct frame){ .id = 1, .length = 8 }),
    };
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        struct co401_answer answer;
        if (co401_decode(&requests[i], bytes, size, &answer) == CO401_ACCEPTED)
            REQUIRE(answer.size <= sizeof answer.data);
    }
}

/* Making a node takes far longer than an input does, so one is kept, and its power is cycled. */
static struct sim_node *restarted_node(void) {
    static struct sim_network network = { .bitrate = SIM_DEFAULT_BITRATE };
    static struct sim_node *node;
    if (!node) {
        struct err err;
        node = sim_node_new(&network, &sim_co401memory1_model, &err);
        REQUIRE_OK(node, &err);
        sim_node_switch_on(node, 5);
    }
    sim_node_power_off(node);
    sim_node_power_on(node);
    sim_network_run_until(&network, node->boot_end_us);
    return node;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    decode(data, size < CO401_TELEGRAM_LIMIT ? size : CO401_TELEGRAM_LIMIT);

    struct sim_node *node = restarted_node();
    struct sim_network *network = node->port.network;
    struct sim_serial_line line = { 0 };
    for (size_t i = 0; i < size; i++) {
        const struct sim_serial_message answer = sim_serial_receive(node, &line, data[i]);
        REQUIRE(answer.size <= sizeof answer.bytes);
        if (answer.size > 0)
            decode(answer.bytes, answer.size);
        sim_network_run_until(network, network->now_us + (data[i] == PAUSE_BYTE ? SIM_SERIAL_PAUSE_US : US_PER_MS));
    }
    return 0;
}
