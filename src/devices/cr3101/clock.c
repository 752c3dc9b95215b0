/* The clock takes and gives one field at a time, and keeps running in between. */
#include "devices/cr3101/clock.h"

#include "base/civil_time.h"
#include "devices/cr3101/card.h"
#include "devices/cr3101/objects.h"

#define BASE_YEAR 2000
#define LAST_YEAR (BASE_YEAR + UINT8_MAX)
#define MS_US INT64_C(1000)
#define SECOND_US INT64_C(1000000)
#define MINUTE_US (60 * SECOND_US)

/* After these, a bus counts as too slow for three transfers within one second, and the milliseconds are given up. */
#define EXACT_READ_ATTEMPTS 12
#define READ_ATTEMPTS 24
#define SET_ATTEMPTS 16
/* The manual does not say how fine the milliseconds are; the logger's other times count in tens. */
#define RESOLUTION_US 11000
/* The transfers of one attempt to set the clock, at most. */
#define TRANSFERS_TO_SET 14

struct snapshot {
    uint32_t fields[CR3101_YEAR + 1]; /* by sub-index */
    uint64_t round_trip_us;
    struct clock_reading reading;
};

static size_t field_size(unsigned sub) {
    return sub == CR3101_MILLISECOND ? 2 : 1;
}

static void interpret(struct snapshot *shot, int64_t bus_us) {
    const uint32_t *fields = shot->fields;
    const struct civil_time time = { .year = BASE_YEAR + (int)fields[CR3101_YEAR],
                                     .month = (int)fields[CR3101_MONTH],
                                     .day = (int)fields[CR3101_DAY],
                                     .hour = (int)fields[CR3101_HOUR],
                                     .minute = (int)fields[CR3101_MINUTE],
                                     .second = (int)fields[CR3101_SECOND],
                                     .millisecond = (int)fields[CR3101_MILLISECOND] };
    shot->reading.is_valid = civil_is_valid(&time);
    shot->reading.civil_us = shot->reading.is_valid ? civil_to_us(&time) : 0;
    shot->reading.ahead_us = shot->reading.civil_us - bus_us;
}

/* Reads from the year down to `finest`, and back up. A field that is the same on both ways, as are all above it, has
 * not changed in between, however long that took. So they all belong to the moment at which `finest` was read. */
static bool read_nested(struct sdo_client *client, unsigned index, unsigned finest, struct snapshot *shot,
                        bool *is_coherent, struct err *err) {
    *shot = (struct snapshot){ .fields[CR3101_MILLISECOND] = 500 };
    int64_t asked_us = 0;
    unsigned anomalies = 0;
    for (unsigned sub = CR3101_YEAR; sub >= finest; sub--) {
        asked_us = bus_civil_us(client->bus);
        anomalies = client->anomalies;
        if (!sdo_read_number(client, object_at(index, sub), field_size(sub), &shot->fields[sub], err))
            return false;
    }
    const int64_t round_trip_us = bus_civil_us(client->bus) - asked_us;
    const bool is_exact = finest == CR3101_MILLISECOND;
    shot->round_trip_us = (uint64_t)round_trip_us;
    shot->reading.uncertainty_us = (uint64_t)(round_trip_us / 2 + (is_exact ? MS_US : SECOND_US / 2));
    interpret(shot, asked_us + round_trip_us / 2);
    /* After a repeat we do not know when the device looked at its clock. */
    *is_coherent = !is_exact || client->anomalies == anomalies || round_trip_us < (int64_t)client->timeout_us;
    for (unsigned sub = finest + 1; *is_coherent && sub <= CR3101_YEAR; sub++) {
        uint32_t again = 0;
        if (!sdo_read_number(client, object_at(index, sub), 1, &again, err))
            return false;
        *is_coherent = again == shot->fields[sub];
    }
    return true;
}

/* For the clock, or the time stamp of a file's latest record. */
static bool read_time(struct sdo_client *client, unsigned index, struct snapshot *shot, struct err *err) {
    for (unsigned attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
        const unsigned finest = attempt < EXACT_READ_ATTEMPTS ? CR3101_MILLISECOND : CR3101_SECOND;
        bool is_coherent = false;
        if (!read_nested(client, index, finest, shot, &is_coherent, err))
            return false;
        if (is_coherent)
            return true;
    }
    return err_set(err, ERR_PROTOCOL, "node %u: the time in %04X changes faster than it can be read; check the bus",
                   client->node, index);
}

static bool read_clock(struct sdo_client *client, struct clock_reading *reading, struct err *err) {
    struct snapshot shot;
    if (!read_time(client, CR3101_CLOCK, &shot, err))
        return false;
    *reading = shot.reading;
    return true;
}

struct setter {
    struct sdo_client *client;
    int64_t ahead_us;
    struct snapshot shot; /* the latest reading, with what has been written since */
    bool has_written;
};

/* What the clock should show after so many half round trips. */
static int64_t wanted_us(const struct setter *setter, int64_t half_trips) {
    return bus_civil_us(setter->client->bus) + setter->ahead_us + half_trips * (int64_t)setter->shot.round_trip_us / 2;
}

/* A late repeat may set a stale time, which the read-back finds. */
static bool put(struct setter *setter, unsigned sub, int value, struct err *err) {
    setter->has_written = true;
    setter->shot.fields[sub] = (uint32_t)value;
    return sdo_write_number(setter->client, object_at(CR3101_CLOCK, sub), field_size(sub), (uint32_t)value,
                            SDO_HARMLESS, err);
}

static bool shows(const struct setter *setter, unsigned sub, int value) {
    return setter->shot.fields[sub] == (uint32_t)value;
}

static bool change(struct setter *setter, unsigned sub, int value, struct err *err) {
    return shows(setter, sub, value) || put(setter, sub, value, err);
}

/* Waits for the next period if `time_us` is within the last `margin_us` of one. */
static bool avoid_end_of(struct setter *setter, int64_t period_us, int64_t time_us, int64_t margin_us,
                         struct err *err) {
    const int64_t left_us = period_us - time_us % period_us;
    return left_us > margin_us || sdo_client_listen(setter->client, (uint64_t)left_us, err);
}

static bool shows_date(const struct setter *setter, const struct civil_time *time) {
    return shows(setter, CR3101_YEAR, time->year - BASE_YEAR) && shows(setter, CR3101_MONTH, time->month) &&
           shows(setter, CR3101_DAY, time->day);
}

static bool set_date(struct setter *setter, const struct civil_time *time, struct err *err) {
    if (shows_date(setter, time))
        return true;
    /* Midnight must not come between two fields. It may have come just before the hour was moved, so look again. */
    if (setter->shot.fields[CR3101_HOUR] >= 23 &&
        !(put(setter, CR3101_HOUR, 22, err) && read_time(setter->client, CR3101_CLOCK, &setter->shot, err)))
        return false;
    /* Every month of every year has the days up to 28. */
    const uint32_t day = setter->shot.fields[CR3101_DAY];
    if ((day < 1 || day > 28) && !put(setter, CR3101_DAY, time->day < 28 ? time->day : 28, err))
        return false;
    return change(setter, CR3101_MONTH, time->month, err) && change(setter, CR3101_YEAR, time->year - BASE_YEAR, err) &&
           change(setter, CR3101_DAY, time->day, err);
}

/* The milliseconds are zeroed first so that they do not carry into the new second, and set last since a clock chip
 * may restart them with the second. */
static bool set_second(struct setter *setter, struct err *err) {
    if (!avoid_end_of(setter, SECOND_US, wanted_us(setter, 5), SECOND_US / 4, err))
        return false;
    const int64_t second_us = wanted_us(setter, 5) / SECOND_US * SECOND_US;
    if (!put(setter, CR3101_MILLISECOND, 0, err) || !put(setter, CR3101_SECOND, civil_from_us(second_us).second, err))
        return false;
    const int64_t millisecond = (wanted_us(setter, 1) - second_us + MS_US / 2) / MS_US;
    return put(setter, CR3101_MILLISECOND, millisecond < 0 ? 0 : millisecond > 999 ? 999 : (int)millisecond, err);
}

/* Moves the device's seconds, and waits for the wanted ones, so that neither minute ends while the fields are set. */
static bool make_room(struct setter *setter, struct err *err) {
    int64_t margin_us = SECOND_US + TRANSFERS_TO_SET * (int64_t)setter->shot.round_trip_us;
    if (margin_us > MINUTE_US / 3)
        margin_us = MINUTE_US / 3;
    if (!avoid_end_of(setter, MINUTE_US, wanted_us(setter, 0), margin_us, err))
        return false;
    if (civil_from_us(wanted_us(setter, 0)).year > LAST_YEAR)
        return err_set(err, ERR_INPUT, "the clock ends with the year %d; give an earlier time", LAST_YEAR);
    if (!read_time(setter->client, CR3101_CLOCK, &setter->shot, err))
        return false;
    if ((setter->shot.fields[CR3101_SECOND] + 1) * SECOND_US + margin_us < MINUTE_US)
        return true;
    return put(setter, CR3101_SECOND, 30, err) && read_time(setter->client, CR3101_CLOCK, &setter->shot, err);
}

/* Only the fields that differ are written, so that a running log is disturbed as little as possible. */
static bool set_once(struct setter *setter, struct err *err) {
    if (!make_room(setter, err))
        return false;
    const struct civil_time time = civil_from_us(wanted_us(setter, 0));
    return set_date(setter, &time, err) && change(setter, CR3101_MINUTE, time.minute, err) &&
           change(setter, CR3101_HOUR, time.hour, err) && set_second(setter, err) &&
           read_time(setter->client, CR3101_CLOCK, &setter->shot, err);
}

static bool is_right(const struct setter *setter) {
    const struct clock_reading *reading = &setter->shot.reading;
    const int64_t tolerance_us = RESOLUTION_US + 2 * (int64_t)reading->uncertainty_us;
    const int64_t error_us = reading->ahead_us - setter->ahead_us;
    return reading->is_valid && error_us >= -tolerance_us && error_us <= tolerance_us;
}

static bool set_until_right(struct setter *setter, struct err *err) {
    for (unsigned attempt = 0; attempt < SET_ATTEMPTS; attempt++) {
        if (!set_once(setter, err))
            return false;
        if (is_right(setter))
            return true;
    }
    const struct clock_reading *reading = &setter->shot.reading;
    return err_set(err, ERR_DAMAGED, "node %u does not keep the time: its clock shows %s instead of %s",
                   setter->client->node, reading->is_valid ? civil_format(reading->civil_us).text : "no valid time",
                   civil_format(reading->civil_us - reading->ahead_us + setter->ahead_us).text);
}

static bool set_clock(struct sdo_client *client, int64_t ahead_us, struct clock_reading *after, struct err *err) {
    struct setter setter = { .client = client, .ahead_us = ahead_us };
    if (!read_time(client, CR3101_CLOCK, &setter.shot, err))
        return false;
    /* Half set, the clock is worse than either before or after. */
    job_hold(client->bus->job);
    const bool ok = set_until_right(&setter, err);
    job_release(client->bus->job);
    *after = setter.shot.reading;
    if (!ok && setter.has_written)
        err_extend(err, "The clock may be partly set. Check it with canmem clock get, and set it again.");
    return ok;
}

static bool advise_on_file(struct sdo_client *client, unsigned n, const struct file_layout *file, int64_t ahead_us,
                           struct err *err) {
    struct snapshot latest;
    const bool is_read = read_time(client, cr3101_file_object(n, CR3101_FILE_RECORD, 0).index, &latest, err);
    if (!is_read && err->code != ERR_ABORTED)
        return false;
    if (is_read && latest.reading.is_valid && latest.reading.civil_us <= bus_civil_us(client->bus) + ahead_us)
        return true;
    job_warn(client->bus->job,
             "%s is logging, and setting the clock back puts its records out of time order; to select them by time "
             "afterwards, give read --unordered",
             text_shown(file_name(file).text).text);
    return true;
}

static bool advise(struct sdo_client *client, const struct clock_reading *before, int64_t ahead_us, struct err *err) {
    if (before->is_valid && ahead_us >= before->ahead_us - (int64_t)before->uncertainty_us)
        return true;
    static const uint8_t none[CARD_FILES] = { 0 };
    struct cr3101_slot slot;
    struct card_layout card;
    /* Without a card that can be read, there are no records to disturb. */
    if (!cr3101_require_card(client, &slot, err) || !cr3101_read_card(client, 0, none, &card, err))
        return err->code == ERR_ABORTED;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *file = &card.files[n];
        if (file->count > 0 && file_is_logging(file) && !advise_on_file(client, n, file, ahead_us, err))
            return false;
    }
    return true;
}

const struct device_clock cr3101_clock = {
    .first_year = BASE_YEAR,
    .last_year = LAST_YEAR,
    .read = read_clock,
    .advise = advise,
    .set = set_clock,
};
