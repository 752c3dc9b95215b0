#include "devices/cr3101/record_writer.h"

#include "devices/cr3101/card.h"
#include "devices/cr3101/direct_mode.h"
#include "devices/cr3101/objects.h"

#include <inttypes.h>

#define ATTEMPTS 3
#define SMALLEST_TIME_SIZE 4
#define DAYS_OF_EVERY_MONTH 28

struct transfer {
    const struct cr3101_window *window;
    struct record_source *source;
    unsigned file;
    bool keeps_stamps; /* the device refuses a time that is no date */
    bool has_milliseconds;
};

static const struct file_layout *layout_of(const struct transfer *transfer) {
    return &transfer->source->layout.files[transfer->file];
}

uint32_t cr3101_most_records(const struct file_layout *file) {
    return file->size / (uint32_t)(file_values_size(file) + SMALLEST_TIME_SIZE);
}

bool cr3101_has_room(struct sdo_client *client, unsigned file, uint32_t records, bool *has_room, struct err *err) {
    *has_room = cr3101_set_pointer(client, file, records, err);
    return *has_room ||
           (err->code == ERR_ABORTED && (err->sdo_abort == SDO_ABORT_TOO_HIGH || err->sdo_abort == SDO_ABORT_VALUE));
}

bool cr3101_place_pointer(struct sdo_client *client, unsigned file, uint32_t pointer, struct err *err) {
    for (unsigned attempt = 0; attempt < ATTEMPTS; attempt++) {
        uint32_t first_half = 0;
        if (!cr3101_set_pointer(client, file, pointer, err) ||
            !sdo_read_number(client, cr3101_file_object(file, CR3101_FILE_POINTER, 0), 4, &first_half, err))
            return false;
        if (first_half == pointer)
            return true;
    }
    return err_set(err, ERR_DAMAGED, "node %u: the pointer of file %u reads back wrong", client->node, file + 1);
}

static bool select_record(const struct transfer *transfer, uint32_t address, struct record *wanted, struct err *err) {
    const struct cr3101_window *window = transfer->window;
    uint32_t got = 0;
    return transfer->source->ops->read(transfer->source, transfer->file, address, 1, wanted, &got, err) &&
           cr3101_place_pointer(window->client, transfer->file, cr3101_pointer_for(window, address), err);
}

static bool has_date(const struct record *record) {
    int64_t unused;
    return record_time_to_us(&record->time, &unused);
}

static bool matches(const struct transfer *transfer, const struct record *wanted, struct record shown) {
    shown.time.millisecond = wanted->time.millisecond;
    if (transfer->keeps_stamps && !has_date(wanted))
        shown.time = wanted->time;
    return record_equal(wanted, &shown);
}

/* A difference that comes with trouble on the bus may be a late answer, so it is read again. */
static bool read_back(const struct transfer *transfer, const struct record *wanted, struct record *shown,
                      struct err *err) {
    const struct sdo_client *client = transfer->window->client;
    for (unsigned attempt = 0; attempt < ATTEMPTS; attempt++) {
        const unsigned anomalies = client->anomalies;
        *shown = (struct record){ .address = wanted->address };
        if (!cr3101_read_shown(transfer->window, transfer->file, CR3101_PART_TIME | CR3101_PART_VALUES, shown, err))
            return false;
        if (matches(transfer, wanted, *shown) || client->anomalies == anomalies)
            break;
    }
    return true;
}

static bool is_unfinished(const struct record *wanted, const struct record *shown) {
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (shown->values[c] != 0 && shown->values[c] != wanted->values[c])
            return false;
    return true;
}

bool cr3101_compare_records(const struct cr3101_window *window, struct record_source *source, unsigned file,
                            uint32_t count, enum cr3101_likeness *likeness, struct err *err) {
    const struct transfer transfer = { .window = window, .source = source, .file = file };
    *likeness = CR3101_SAME;
    for (uint32_t done = 0; done < count && *likeness == CR3101_SAME; done++) {
        struct record wanted, shown;
        if (!select_record(&transfer, done + 1, &wanted, err) || !read_back(&transfer, &wanted, &shown, err))
            return false;
        if (!matches(&transfer, &wanted, shown))
            *likeness = done + 1 == count && is_unfinished(&wanted, &shown) ? CR3101_LAST_UNFINISHED : CR3101_DIFFERENT;
        job_progress(window->client->bus->job, "comparing", "records", *likeness == CR3101_SAME ? done + 1 : count,
                     count);
    }
    return true;
}

static bool write_field(const struct transfer *transfer, unsigned sub, size_t size, uint32_t value, struct err *err) {
    return sdo_write_number(transfer->window->client, cr3101_file_object(transfer->file, CR3101_FILE_RECORD, sub), size,
                            value, SDO_HARMLESS, err);
}

/* The day comes first, as one that every month has, so that no step is a date such as 31 February. */
static bool write_time(const struct transfer *transfer, const struct record_time *time, struct err *err) {
    const bool is_late = time->day > DAYS_OF_EVERY_MONTH;
    return write_field(transfer, CR3101_DAY, 1, is_late ? 1 : time->day, err) &&
           write_field(transfer, CR3101_YEAR, 1, time->year, err) &&
           write_field(transfer, CR3101_MONTH, 1, time->month, err) &&
           (!is_late || write_field(transfer, CR3101_DAY, 1, time->day, err)) &&
           write_field(transfer, CR3101_HOUR, 1, time->hour, err) &&
           write_field(transfer, CR3101_MINUTE, 1, time->minute, err) &&
           write_field(transfer, CR3101_SECOND, 1, time->second, err);
}

/* A write sets the component's modification bit, so one that is unchanged and right already is left out. */
static unsigned components_to_write(const struct transfer *transfer, const struct record *wanted,
                                    const struct record *shown) {
    const unsigned active = layout_of(transfer)->active;
    unsigned components = wanted->changed & active;
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (wanted->values[c] != shown->values[c])
            components |= 1U << c;
    /* The stamp is the valid date that write_time starts from. */
    return components == 0 && has_date(wanted) ? active : components & active;
}

static bool store(struct transfer *transfer, const struct record *wanted, const struct record *shown, struct err *err) {
    const unsigned components = components_to_write(transfer, wanted, shown);
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if ((components >> c & 1) &&
            !write_field(transfer, CR3101_FIRST_VALUE + c,
                         component_type(layout_of(transfer)->components[c].deftype)->size, wanted->values[c], err))
            return false;
    transfer->has_milliseconds |= has_date(wanted);
    if ((transfer->keeps_stamps && !has_date(wanted)) || write_time(transfer, &wanted->time, err))
        return true;
    if (err->code != ERR_ABORTED || has_date(wanted))
        return false;
    transfer->keeps_stamps = true;
    job_warn(transfer->window->client->bus->job, "the device refuses records without a time, so they get its clock's");
    return true;
}

static bool check_count(const struct transfer *transfer, uint32_t expected, struct err *err) {
    uint32_t count = 0;
    if (!sdo_read_number(transfer->window->client, cr3101_file_object(transfer->file, CR3101_FILE_COUNT, 0), 4, &count,
                         err))
        return false;
    if (count == expected)
        return true;
    err_format(err, ERR_DAMAGED, "the device counts %" PRIu32 " records, not %" PRIu32, count, expected);
    if (count == expected + 1 && transfer->window->pointer_base == 1)
        err_extend(err, "It seems to count from 0: use --pointer-base 0 --erase.");
    return false;
}

static bool write_one(struct transfer *transfer, uint32_t address, struct err *err) {
    static const struct record blank = { 0 };
    struct record wanted;
    return select_record(transfer, address, &wanted, err) && store(transfer, &wanted, &blank, err) &&
           (address > 1 || transfer->keeps_stamps || check_count(transfer, 1, err));
}

/* It mends, too: an emptied card may show old values where nothing was written. */
static bool verify_one(struct transfer *transfer, uint32_t address, struct err *err) {
    struct record wanted, shown;
    if (!select_record(transfer, address, &wanted, err))
        return false;
    for (unsigned attempt = 1;; attempt++) {
        if (!read_back(transfer, &wanted, &shown, err))
            return false;
        if (matches(transfer, &wanted, shown))
            return true;
        if (attempt == ATTEMPTS)
            return err_set(err, ERR_DAMAGED, "the device confirmed the writes, but reads back differently");
        if (!store(transfer, &wanted, &shown, err))
            return false;
    }
}

static bool run_pass(struct transfer *transfer, const char *label, uint32_t done,
                     bool (*step)(struct transfer *, uint32_t, struct err *), struct err *err) {
    const uint32_t total = layout_of(transfer)->count;
    for (; done < total; done++) {
        if (!step(transfer, done + 1, err))
            return err_wrap(err, "record %" PRIu32, done + 1);
        job_progress(transfer->window->client->bus->job, label, "records", done + 1, total);
    }
    return true;
}

bool cr3101_write_records(const struct cr3101_window *window, struct record_source *source, unsigned file,
                          uint32_t kept, struct err *err) {
    struct transfer transfer = { .window = window, .source = source, .file = file };
    const struct shown_text name = text_shown(file_name(layout_of(&transfer)).text);
    struct cr3101_direct direct;
    const bool written = cr3101_enter_direct(&direct, window, file, err) &&
                         run_pass(&transfer, name.text, kept, write_one, err) &&
                         run_pass(&transfer, "verifying", 0, verify_one, err) &&
                         check_count(&transfer, layout_of(&transfer)->count, err);
    struct err later;
    const bool has_left = cr3101_leave_direct(&direct, written ? err : &later);
    if (!written && !has_left)
        err_extend(err, "%s", later.text);
    if (!written || !has_left)
        return err_wrap(err, "%s", name.text);
    if (transfer.has_milliseconds)
        job_note(window->client->bus->job, "%s: milliseconds cannot be written, so they are the device's own",
                 name.text);
    return true;
}
