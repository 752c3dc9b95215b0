/* The telegrams of the CO401Memory1's serial side. The first byte has the command in its high nibble, and the number
 * of bytes that follow in its low one. Nothing here knows a port or a clock. */
#pragma once

#include "can/frame.h"

#define CO401_TELEGRAM_LIMIT 16

struct co401_telegram {
    uint8_t bytes[CO401_TELEGRAM_LIMIT];
    size_t size;
};

struct co401_telegram co401_ask_status(void);
/* Banks count from 0. */
struct co401_telegram co401_ask_command(unsigned bank, uint8_t command);
struct co401_telegram co401_ask_read(uint32_t address);
struct co401_telegram co401_ask_write(uint32_t address, uint8_t byte);
/* 0 stops the monitoring. */
struct co401_telegram co401_ask_monitor(uint16_t id);
struct co401_telegram co401_ask_frame(void);
/* For a data frame with 11 bits. */
struct co401_telegram co401_ask_send(const struct frame *frame);

enum co401_verdict { CO401_INCOMPLETE, CO401_MALFORMED, CO401_REFUSED, CO401_ACCEPTED };

struct co401_answer {
    uint8_t data[8]; /* what follows the acknowledge, or the four bytes of a status */
    size_t size;
};

/* Judges all bytes that have come since the request, and fills `answer` if they are accepted. */
enum co401_verdict co401_decode(const struct co401_telegram *request, const uint8_t *bytes, size_t size,
                                struct co401_answer *answer);
