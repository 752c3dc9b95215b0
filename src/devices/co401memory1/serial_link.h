/* The CO401Memory1's serial side. After an answer that is missing, cut short or malformed, a pause brings both ends
 * into step again. */
#pragma once

#include "devices/co401memory1/link.h"

#define CO401_DEFAULT_BAUD 9600

/* Fails unless something answers as this module does. */
bool co401_link_over_serial(struct co401_link *link, const char *path, uint32_t baud, uint64_t timeout_us,
                            struct job *job, struct err *err);
/* For any link, also a zeroed one. */
void co401_link_close(struct co401_link *link);

/* Never repeated, so without an answer the outcome is unknown. */
bool co401_send_frame(struct co401_link *link, const struct frame *frame, struct err *err);
/* Points the module's one receive slot at an identifier; 0 stops it. */
bool co401_monitor(struct co401_link *link, uint16_t id, struct err *err);
/* Takes the slot's data, if it has new ones. The identifier is left alone. */
bool co401_take_frame(struct co401_link *link, struct frame *frame, bool *has_frame, struct err *err);
