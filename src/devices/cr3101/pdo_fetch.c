#include "devices/cr3101/pdo_fetch.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "devices/cr3101/pdo_mode.h"
#include "sdo_client/nmt.h"

#include <string.h>

#define ANSWER_BYTES 8
#define SILENCE_LIMIT 12
#define LISTEN_US (100 * US_PER_MS)
/* After an answer that may be a repeat, how long the true one may take before SDO is the quicker way. */
#define SECOND_ANSWER_WAIT_US (10 * US_PER_MS)

enum outcome { ANSWERED, SILENT, DOUBTFUL, FAILED };

static void expect_only(struct pdo_fetch *fetch, const struct frame *answer) {
    fetch->possible[0].known = ANSWER_BYTES;
    memcpy(fetch->possible[0].data, answer->data, ANSWER_BYTES);
    fetch->possible_count = 1;
}

void pdo_fetch_init(struct pdo_fetch *fetch, const struct cr3101_window *window, const struct frame *last_answer) {
    *fetch = (struct pdo_fetch){ .window = window };
    expect_only(fetch, last_answer);
}

static bool may_be_old(const struct pdo_fetch *fetch, const uint8_t *data) {
    for (size_t i = 0; i < fetch->possible_count; i++)
        if (memcmp(data, fetch->possible[i].data, fetch->possible[i].known) == 0)
            return true;
    return false;
}

/* Unlike everywhere else, the milliseconds are big-endian here. */
static struct record_time decode_time(const uint8_t *data) {
    return (
        struct record_time){ (uint16_t)(data[0] << 8 | data[1]), data[2], data[3], data[4], data[5], data[6], data[7] };
}

static bool can_be_a_time(const struct frame *answer) {
    const struct record_time time = decode_time(answer->data);
    int64_t civil_us;
    return answer->length == ANSWER_BYTES &&
           (le_get(answer->data, ANSWER_BYTES) == 0 || record_time_to_us(&time, &civil_us));
}

static size_t values_in_answer(const struct file_layout *layout) {
    return file_values_size(layout) < ANSWER_BYTES ? file_values_size(layout) : ANSWER_BYTES;
}

unsigned pdo_parts_by_sdo(const struct file_layout *layout, unsigned parts) {
    unsigned rest = parts & CR3101_PART_CHANGED;
    size_t end = 0;
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (file_has_component(layout, c) &&
            (end += component_type(layout->components[c].deftype)->size) > ANSWER_BYTES)
            rest |= 1u << c;
    return rest;
}

static void decode_values(const struct file_layout *layout, const uint8_t *data, struct record *record) {
    const unsigned answered = layout->active & ~pdo_parts_by_sdo(layout, 0);
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (answered >> c & 1) {
            const size_t size = component_type(layout->components[c].deftype)->size;
            record->values[c] = (uint32_t)le_get(data, size);
            data += size;
        }
}

static struct pdo_possible predict(const struct file_layout *layout, const struct record *record, enum pdo_part part) {
    const struct record_time *time = &record->time;
    if (part == PDO_PART_TIME)
        return (struct pdo_possible){ { (uint8_t)(time->millisecond >> 8), (uint8_t)time->millisecond, time->second,
                                        time->minute, time->hour, time->day, time->month, time->year },
                                      ANSWER_BYTES };
    uint8_t packed[4 * FILE_COMPONENTS] = { 0 };
    size_t at = 0;
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (file_has_component(layout, c)) {
            le_put(packed + at, 4, record->values[c]);
            at += component_type(layout->components[c].deftype)->size;
        }
    struct pdo_possible possible = { .known = values_in_answer(layout) };
    memcpy(possible.data, packed, ANSWER_BYTES);
    return possible;
}

static enum bus_wait receive(struct pdo_fetch *fetch, uint64_t deadline_us, struct frame *frame, struct err *err) {
    struct sdo_client *client = fetch->window->client;
    const enum bus_wait result = sdo_client_receive(client, deadline_us, frame, err);
    if (result == BUS_FRAME && frame_is(frame, (uint32_t)COB_RPDO1 + client->node) && !fetch->is_disturbed) {
        fetch->is_disturbed = true;
        job_warn(client->bus->job, "another sender uses the identifier 0x%03X, so the records come by SDO instead",
                 frame->id);
    }
    return result;
}

bool pdo_fetch_listen(struct pdo_fetch *fetch, struct err *err) {
    const struct bus *bus = fetch->window->client->bus;
    struct frame frame;
    for (const uint64_t deadline_us = bus_now_us(bus) + LISTEN_US; bus_now_us(bus) < deadline_us;)
        if (receive(fetch, deadline_us, &frame, err) == BUS_FAILED)
            return false;
    return true;
}

static enum outcome await_answer(struct pdo_fetch *fetch, enum pdo_part part, size_t size, struct frame *answer,
                                 struct err *err) {
    struct sdo_client *client = fetch->window->client;
    enum outcome outcome = SILENT;
    uint64_t deadline_us = bus_now_us(client->bus) + client->timeout_us;
    do {
        const enum bus_wait result = receive(fetch, deadline_us, answer, err);
        if (result == BUS_FAILED)
            return FAILED;
        if (fetch->is_disturbed)
            return DOUBTFUL;
        if (result != BUS_FRAME || !frame_is(answer, (uint32_t)COB_TPDO1 + client->node))
            continue;
        if (!may_be_old(fetch, answer->data) &&
            (part == PDO_PART_TIME ? can_be_a_time(answer) : answer->length >= size))
            return ANSWERED;
        if (outcome == SILENT)
            deadline_us = bus_now_us(client->bus) + SECOND_ANSWER_WAIT_US + bus_wire_time_us(client->bus, 4);
        outcome = DOUBTFUL;
        client->anomalies++;
    } while (bus_now_us(client->bus) < deadline_us);
    return outcome;
}

static enum outcome exchange(struct pdo_fetch *fetch, unsigned file, uint32_t address, enum pdo_part part,
                             struct frame *answer, struct err *err) {
    struct sdo_client *client = fetch->window->client;
    const struct frame request =
        cr3101_pdo_request(client->node, file, cr3101_pointer_for(fetch->window, address), part);
    const unsigned boot_ups = client->boot_ups;
    for (unsigned silences = 0; silences < SILENCE_LIMIT && client->boot_ups == boot_ups; silences++) {
        /* After a reboot that went unheard, the node may be pre-operational. */
        if ((silences >= 2 && !nmt_send(client->bus, NMT_START, client->node, err)) ||
            !bus_send(client->bus, &request, err))
            return FAILED;
        const enum outcome outcome =
            await_answer(fetch, part, values_in_answer(&fetch->window->layout->files[file]), answer, err);
        if (outcome == ANSWERED)
            expect_only(fetch, answer);
        if (outcome != SILENT)
            return outcome;
        client->anomalies++;
        client->bus->stats.retries++;
    }
    err_format(err, ERR_TIMEOUT, "node %u: no answer to the PDO request for record %u of file %u", client->node,
               address, file + 1);
    bus_explain_silence(client->bus, err);
    return FAILED;
}

/* The request that was given up may yet be answered. SDO tells what with. */
static bool fall_back(struct pdo_fetch *fetch, unsigned file, unsigned parts, enum pdo_part given_up,
                      struct record *record, struct err *err) {
    struct sdo_client *client = fetch->window->client;
    if (!cr3101_read_record(fetch->window, file, parts, record, err))
        return false;
    const struct pdo_possible late = predict(&fetch->window->layout->files[file], record, given_up);
    for (size_t i = 0; i < fetch->possible_count; i++)
        if (fetch->possible[i].known <= late.known &&
            memcmp(fetch->possible[i].data, late.data, fetch->possible[i].known) == 0)
            return true;
    if (fetch->possible_count < PDO_POSSIBLE_LIMIT) {
        fetch->possible[fetch->possible_count++] = late;
        return true;
    }
    fetch->possible_count = 0;
    return sdo_client_listen(client, 2 * client->timeout_us, err);
}

bool pdo_fetch_record(struct pdo_fetch *fetch, unsigned file, unsigned parts, struct record *record, struct err *err) {
    const struct file_layout *layout = &fetch->window->layout->files[file];
    if (fetch->is_disturbed || layout->active == 0) /* with no values there is nothing to alternate with */
        return cr3101_read_record(fetch->window, file, parts, record, err);
    static const enum pdo_part order[] = { PDO_PART_TIME, PDO_PART_VALUES };
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        struct frame answer;
        const enum outcome outcome = exchange(fetch, file, record->address, order[i], &answer, err);
        if (outcome != ANSWERED)
            return outcome == DOUBTFUL && fall_back(fetch, file, parts, order[i], record, err);
        if (order[i] == PDO_PART_TIME)
            record->time = decode_time(answer.data);
        else
            decode_values(layout, answer.data, record);
    }
    const unsigned rest = pdo_parts_by_sdo(layout, parts);
    return rest == 0 || cr3101_read_record(fetch->window, file, rest, record, err);
}
