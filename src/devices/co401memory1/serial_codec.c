#include "devices/co401memory1/serial_codec.h"

#include "base/bytes.h"
#include "devices/co401memory1/objects.h"

#include <string.h>

enum { STATUS = 0x00, COMMAND = 0x10, READ = 0x30, WRITE = 0x40, MONITOR = 0x80, RECEIVE = 0xC0, SEND = 0xD0 };
enum { COMMAND_BITS = 0xF0, LENGTH_BITS = 0x0F, STATUS_LENGTH = 4 };

/* `fields` goes out lowest byte first. */
static struct co401_telegram telegram(unsigned command, size_t length, uint64_t fields) {
    struct co401_telegram request = { .bytes = { (uint8_t)(command | length) }, .size = 1 + length };
    le_put(request.bytes + 1, length, fields);
    return request;
}

static uint32_t address_fields(uint32_t address) {
    const struct object object = co401_byte_object(address);
    return object.index | (uint32_t)object.sub << 16;
}

struct co401_telegram co401_ask_status(void) {
    return telegram(STATUS, 0, 0);
}

struct co401_telegram co401_ask_command(unsigned bank, uint8_t command) {
    return telegram(COMMAND, 2, (bank + 1) | (uint32_t)command << 8);
}

struct co401_telegram co401_ask_read(uint32_t address) {
    return telegram(READ, 3, address_fields(address));
}

struct co401_telegram co401_ask_write(uint32_t address, uint8_t byte) {
    return telegram(WRITE, 4, address_fields(address) | (uint32_t)byte << 24);
}

struct co401_telegram co401_ask_monitor(uint16_t id) {
    return telegram(MONITOR, 3, (uint32_t)id << 8);
}

struct co401_telegram co401_ask_frame(void) {
    return telegram(RECEIVE, 0, 0);
}

struct co401_telegram co401_ask_send(const struct frame *frame) {
    struct co401_telegram request = telegram(SEND, 2U + frame->length, frame->id);
    memcpy(request.bytes + 3, frame->data, frame->length);
    return request;
}

static bool is_answer_length(unsigned command, size_t length) {
    if (command == RECEIVE)
        return length >= 1 && length <= 1 + sizeof((struct co401_answer){ 0 }.data);
    if (command == STATUS)
        return length == STATUS_LENGTH;
    return length == (command == READ ? 2U : 1U);
}

enum co401_verdict co401_decode(const struct co401_telegram *request, const uint8_t *bytes, size_t size,
                                struct co401_answer *answer) {
    if (size == 0)
        return CO401_INCOMPLETE;
    const unsigned command = request->bytes[0] & COMMAND_BITS;
    const size_t length = bytes[0] & LENGTH_BITS;
    if ((bytes[0] & COMMAND_BITS) != command || !is_answer_length(command, length) || size > 1 + length)
        return CO401_MALFORMED;
    if (size < 1 + length)
        return CO401_INCOMPLETE;
    if (command != STATUS && bytes[1] != 1)
        return bytes[1] == 0 ? CO401_REFUSED : CO401_MALFORMED;
    const size_t data_at = command == STATUS ? 1 : 2;
    answer->size = size - data_at;
    memcpy(answer->data, bytes + data_at, answer->size);
    return CO401_ACCEPTED;
}
