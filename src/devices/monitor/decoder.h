/* Turns the frames of one bus into events. It sends nothing, reads no clock, and needs bounded memory. */
#pragma once

#include "base/quantity.h"
#include "canopen/eds/eds.h"
#include "devices/driver.h"
#include "devices/monitor/event.h"

/* A transfer that is silent for this long is reported as unfinished. */
#define MONITOR_PATIENCE_US (5 * (int64_t)US_PER_S)

struct monitor;

/* With a `chosen_node` other than 0, the listener hears only of what concerns that node. NULL if memory runs out. */
struct monitor *monitor_new(uint8_t chosen_node, struct monitor_listener listener);
void monitor_free(struct monitor *monitor);

/* What these are given is borrowed. Should memory run out, the next monitor_frame fails. */

/* Says what a node is. Its PDOs start as the dictionary configures them, or else as its defaults. */
void monitor_describe(struct monitor *monitor, uint8_t node, enum device_model model,
                      const struct dictionary *dictionary);
/* A description for each node that is seen to answer with its vendor and product in 1018. */
void monitor_offer(struct monitor *monitor, const struct eds *eds);
/* Says what an object holds. Only those that set up PDOs matter. */
void monitor_set_value(struct monitor *monitor, uint8_t node, struct object object, uint32_t value);
/* Says what is in a receive PDO that has no mapping, as with a logger's file. */
void monitor_set_layout(struct monitor *monitor, uint8_t node, unsigned number, const struct monitor_layout *layout);

/* `time_us` may be MONITOR_NO_TIME. False if memory has run out. */
bool monitor_frame(struct monitor *monitor, const struct frame *frame, int64_t time_us);
/* Lets time pass without a frame. */
void monitor_advance(struct monitor *monitor, int64_t time_us);
/* Reports the transfers that are still open. */
void monitor_finish(struct monitor *monitor);
