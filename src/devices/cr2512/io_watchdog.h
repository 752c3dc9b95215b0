/* The settings under which we drive a CR2512's outputs: it watches our heartbeat, takes PDOs at once, and sends a
 * heartbeat of its own. It saves settings by itself, so the old ones are in the journal first.
 *
 * Node guarding would serve too, but the module takes the first guard request as the start of life guarding for good.
 */
#pragma once

#include "devices/journal.h"

#define WATCHDOG_MS 500
#define WATCHDOG_SETTINGS 6

/* Start as { .client = client }. */
struct watchdog {
    struct sdo_client *client;
    struct journal journal;
    uint32_t found[WATCHDOG_SETTINGS];
    uint8_t host_id; /* whose heartbeat we send */
    bool is_changed;
};

/* Disarm it after a failure, too. */
bool watchdog_arm(struct watchdog *watchdog, uint8_t host_id, struct err *err);
bool watchdog_feed(const struct watchdog *watchdog, struct err *err);
/* Only once the outputs are off. */
bool watchdog_disarm(struct watchdog *watchdog, struct err *err);

journal_recovery cr2512_recover;
