/* The five status LEDs (manual, chapter 8). */
#include "sim/cr3101/logger.h"

#include "sim/values.h"

static const char *led(const struct sim_node *node, bool is_lit, const char *lit) {
    if (node->is_off)
        return "off";
    if (node->nmt == NMT_BOOTING)
        return "undefined";
    return is_lit ? lit : "off";
}

void logger_facts(const struct sim_node *node, struct sim_facts *facts) {
    const struct logger *logger = node->device;
    const uint64_t now_us = sim_node_now_us(node);
    const bool has_error =
        sim_number_get(node, object_at(INDEX_ERROR_REGISTER, 0)) != 0 || !sim_port_is_in_tune(&node->port);
    const bool has_traffic = node->nmt == NMT_OPERATIONAL && now_us < logger->bus_busy_until_us;
    facts->text(facts, "leds", "card_error", led(node, !logger->card || logger->damaged_files != 0, "on"));
    facts->text(facts, "leds", "card_access", led(node, now_us < logger->card_busy_until_us, "on"));
    facts->text(facts, "leds", "on", led(node, true, "on"));
    facts->text(facts, "leds", "error", led(node, has_error, "flashing"));
    facts->text(facts, "leds", "can", led(node, has_traffic, "flashing"));
}
