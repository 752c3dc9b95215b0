#include "devices/cr3101/readout.h"

#include "base/quantity.h"
#include "devices/cr3101/card.h"
#include "devices/cr3101/objects.h"
#include "devices/identify.h"

#include <stdlib.h>

#define RECORDS_PER_BATCH 16

struct readout {
    struct record_source source;
    struct sdo_client *client;
    bool mode_changed, pointer_moved;
};

static bool read_setting(struct readout *readout, unsigned file, unsigned index, uint32_t *value, struct err *err) {
    return sdo_read_number(readout->client, cr3101_file_object(file, index, 0), 4, value, err);
}

/* Selecting a record moves the very pointer that logging uses, so logging stops before the pointer is saved. */
static bool begin_file(struct record_source *source, unsigned file, struct err *err) {
    struct readout *readout = (struct readout *)source;
    struct file_layout *layout = &source->layout.files[file];
    if (layout->count == 0)
        return true;
    if (file_is_logging(layout))
        job_note(readout->client->bus->job, "%s does not log while it is read", file_name(layout).text);
    readout->mode_changed = layout->mode != FILE_MODE_READ;
    return (!readout->mode_changed || cr3101_set_mode(readout->client, file, FILE_MODE_READ, err)) &&
           read_setting(readout, file, CR3101_FILE_POINTER, &layout->pointer, err) &&
           read_setting(readout, file, CR3101_FILE_COUNT, &layout->count, err);
}

static bool read_time(struct sdo_client *client, unsigned file, struct record_time *time, struct err *err) {
    uint32_t fields[CR3101_YEAR + 1];
    for (unsigned sub = CR3101_MILLISECOND; sub <= CR3101_YEAR; sub++)
        if (!sdo_read_number(client, cr3101_file_object(file, CR3101_FILE_RECORD, sub),
                             sub == CR3101_MILLISECOND ? 2 : 1, &fields[sub], err))
            return false;
    *time = (struct record_time){ .millisecond = (uint16_t)fields[CR3101_MILLISECOND],
                                  .second = (uint8_t)fields[CR3101_SECOND],
                                  .minute = (uint8_t)fields[CR3101_MINUTE],
                                  .hour = (uint8_t)fields[CR3101_HOUR],
                                  .day = (uint8_t)fields[CR3101_DAY],
                                  .month = (uint8_t)fields[CR3101_MONTH],
                                  .year = (uint8_t)fields[CR3101_YEAR] };
    return true;
}

static bool read_record(struct readout *readout, unsigned file, struct record *record, struct err *err) {
    const struct file_layout *layout = &readout->source.layout.files[file];
    readout->pointer_moved = true;
    if (!cr3101_set_pointer(readout->client, file, record->address, err) ||
        !read_time(readout->client, file, &record->time, err))
        return false;
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (file_has_component(layout, c) &&
            !sdo_read_bits(readout->client, cr3101_file_object(file, CR3101_FILE_RECORD, CR3101_FIRST_VALUE + c),
                           component_type(layout->components[c].deftype), &record->values[c], err))
            return false;
    return true;
}

static bool read_records(struct record_source *source, unsigned file, uint32_t first, uint32_t count,
                         struct record *records, uint32_t *got, struct err *err) {
    for (*got = 0; *got < count; (*got)++) {
        records[*got] = (struct record){ .address = first + *got };
        if (!read_record((struct readout *)source, file, &records[*got], err))
            return false;
    }
    return true;
}

static bool end_file(struct record_source *source, unsigned file, struct err *err) {
    struct readout *readout = (struct readout *)source;
    const struct file_layout *layout = &source->layout.files[file];
    job_hold(readout->client->bus->job);
    const bool ok = (!readout->pointer_moved || cr3101_set_pointer(readout->client, file, layout->pointer, err)) &&
                    (!readout->mode_changed || cr3101_set_mode(readout->client, file, layout->mode, err));
    job_release(readout->client->bus->job);
    readout->pointer_moved = readout->mode_changed = false;
    return ok || err_wrap(err, "%s was not put back to pointer %u and mode %s", file_name(layout).text, layout->pointer,
                          file_mode_name(layout->mode));
}

static void free_source(struct record_source *source) {
    free(source);
}

struct record_source *cr3101_source_open(struct sdo_client *client, struct err *err) {
    static const struct record_source_ops ops = {
        .begin_file = begin_file, .read = read_records, .end_file = end_file, .free = free_source
    };
    struct readout *readout = malloc(sizeof *readout);
    if (!readout) {
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    *readout = (struct readout){ .source = { .ops = &ops, .batch = RECORDS_PER_BATCH }, .client = client };
    if (device_require(client, DEVICE_CR3101, err) && cr3101_read_layout(client, &readout->source.layout, err))
        return &readout->source;
    free(readout);
    return NULL;
}
