#include "devices/cp240/clock.h"

#include "base/civil_time.h"
#include "base/quantity.h"
#include "devices/cp240/objects.h"

#define BASE_YEAR 2000
#define LAST_YEAR 2099
#define SECOND_US INT64_C(1000000)
#define CENTURY_US (INT64_C(36525) * 86400 * SECOND_US)
#define ATTEMPTS 16
#define POLL_US (10 * US_PER_MS)
/* For a host that is busy with other things. */
#define SLACK_US INT64_C(50000)
#define NO_NUMBER 100

static bool read_byte(struct sdo_client *client, unsigned index, uint32_t *byte, struct err *err) {
    return sdo_read_number(client, object_at(index, 0), 1, byte, err);
}

static bool write_byte(struct sdo_client *client, unsigned index, uint32_t byte, struct err *err) {
    return sdo_write_number(client, object_at(index, 0), 1, byte, SDO_HARMLESS, err);
}

static bool read_field(struct sdo_client *client, unsigned index, bool is_bcd, int *value, struct err *err) {
    uint32_t byte = 0;
    if (!read_byte(client, index, &byte, err))
        return false;
    *value = (int)byte;
    if (is_bcd)
        *value = *value % 16 > 9 ? NO_NUMBER : *value / 16 * 10 + *value % 16;
    return true;
}

static int64_t nearest_allowed_us(const struct cp240_time *time, int64_t ahead_us) {
    if (ahead_us < time->least_ahead_us)
        return time->least_ahead_us;
    return ahead_us > time->most_ahead_us ? time->most_ahead_us : ahead_us;
}

/* The seconds were read between `asked_us` and `answered_us`. */
static struct cp240_time time_from(const int *fields, int64_t asked_us, int64_t answered_us) {
    const struct civil_time civil = { .year = BASE_YEAR + fields[CP240_YEAR],
                                      .month = fields[CP240_MONTH],
                                      .day = fields[CP240_DAY],
                                      .hour = fields[CP240_HOUR],
                                      .minute = fields[CP240_MINUTE],
                                      .second = fields[CP240_SECOND] };
    struct cp240_time time = { .weekday = (unsigned)fields[CP240_WEEKDAY] };
    if (civil.year > LAST_YEAR || !civil_is_valid(&civil))
        return time;
    const int64_t civil_us = civil_to_us(&civil);
    time.least_ahead_us = civil_us - answered_us;
    time.most_ahead_us = civil_us + SECOND_US - asked_us;
    time.reading = (struct clock_reading){ .is_valid = true,
                                           .civil_us = civil_us,
                                           .ahead_us = nearest_allowed_us(&time, 0),
                                           .uncertainty_us = (uint64_t)(time.most_ahead_us - time.least_ahead_us) };
    return time;
}

/* The seconds are read first and last. If they have only counted on, no other field has changed between. */
static bool read_once(struct sdo_client *client, unsigned base, bool is_bcd, struct cp240_time *time, bool *is_whole,
                      struct err *err) {
    int fields[CP240_FIELDS] = { 0 }, first_second = 0;
    const int64_t start_us = bus_civil_us(client->bus);
    if (!read_field(client, base + CP240_SECOND, is_bcd, &first_second, err))
        return false;
    for (unsigned i = 0; i < (base == CP240_GPS ? CP240_WEEKDAY : CP240_FIELDS); i++)
        if (i != CP240_SECOND && !read_field(client, base + i, is_bcd, &fields[i], err))
            return false;
    const int64_t asked_us = bus_civil_us(client->bus);
    if (!read_field(client, base + CP240_SECOND, is_bcd, &fields[CP240_SECOND], err))
        return false;
    const int64_t end_us = bus_civil_us(client->bus), took_s = (end_us - start_us) / SECOND_US;
    const int counted_s = fields[CP240_SECOND] - first_second;
    *is_whole = counted_s >= 0 && counted_s <= took_s + 1 && took_s < 59;
    *time = time_from(fields, asked_us, end_us);
    return true;
}

bool cp240_read_time(struct sdo_client *client, unsigned base, struct cp240_time *time, struct err *err) {
    uint32_t format = 0;
    bool is_whole = false;
    if (!read_byte(client, CP240_TIME_FORMAT, &format, err))
        return false;
    for (unsigned attempt = 0; attempt < ATTEMPTS && !is_whole; attempt++)
        if (!read_once(client, base, format != 0, time, &is_whole, err))
            return false;
    return is_whole ||
           err_set(err, ERR_DAMAGED, "the time of node %u changed during each of %d reads", client->node, ATTEMPTS);
}

static bool read_clock(struct sdo_client *client, struct clock_reading *reading, struct err *err) {
    struct cp240_time time;
    if (!cp240_read_time(client, CP240_ACTUAL, &time, err))
        return false;
    *reading = time.reading;
    return true;
}

/* Finds when a second begins, between *from_us and *to_us. */
static bool await_tick(struct sdo_client *client, int64_t *from_us, int64_t *to_us, struct err *err) {
    uint32_t first = 0, second = 0;
    int64_t asked_us = bus_civil_us(client->bus);
    if (!read_byte(client, CP240_ACTUAL + CP240_SECOND, &first, err))
        return false;
    const int64_t start_us = bus_civil_us(client->bus);
    do {
        if (asked_us - start_us > 2 * SECOND_US)
            return err_set(err, ERR_DAMAGED, "the clock of node %u stands still; set it with canmem clock set now",
                           client->node);
        *from_us = asked_us;
        if (!sdo_client_listen(client, POLL_US, err))
            return false;
        asked_us = bus_civil_us(client->bus);
        if (!read_byte(client, CP240_ACTUAL + CP240_SECOND, &second, err))
            return false;
    } while (second == first);
    *to_us = bus_civil_us(client->bus);
    return true;
}

/* The tick gives the fraction, and a reading gives the whole seconds. */
static bool read_exactly(struct sdo_client *client, struct clock_reading *reading, struct err *err) {
    struct cp240_time time;
    int64_t from_us = 0, to_us = 0;
    for (unsigned attempt = 0; attempt < ATTEMPTS; attempt++) {
        const unsigned anomalies = client->anomalies;
        if (!await_tick(client, &from_us, &to_us, err) || !cp240_read_time(client, CP240_ACTUAL, &time, err))
            return false;
        *reading = time.reading;
        if (!reading->is_valid)
            return true;
        /* A reading within the tick's own second shows the time at the tick. */
        if (reading->civil_us - time.least_ahead_us < from_us + SECOND_US) {
            reading->ahead_us = reading->civil_us - (from_us + to_us) / 2;
            reading->uncertainty_us = (uint64_t)(to_us - from_us) / 2;
        } else {
            reading->ahead_us = (time.least_ahead_us + time.most_ahead_us) / 2;
        }
        if (client->anomalies == anomalies)
            break;
    }
    return true;
}

static bool advise(struct sdo_client *client, const struct clock_reading *before, int64_t ahead_us, struct err *err) {
    (void)before;
    uint32_t mode = 0;
    struct cp240_time gps = { 0 };
    if (!read_byte(client, CP240_RESYNC, &mode, err) ||
        (mode > CP240_RESYNC_ONCE && !cp240_read_time(client, CP240_GPS, &gps, err)))
        return false;
    if (gps.reading.is_valid && nearest_allowed_us(&gps, ahead_us) != ahead_us)
        job_warn(client->bus->job,
                 "node %u will go back to its GPS time, now %s; to prevent that, configure \"gps_resync\": \"off\"",
                 client->node, civil_format(gps.reading.civil_us).text);
    return true;
}

static unsigned weekday_of(int64_t civil_us) {
    const struct civil_time time = civil_from_us(civil_us);
    return (unsigned)civil_weekday(&time) + 1;
}

static bool write_setpoints(struct sdo_client *client, int64_t civil_us, bool is_bcd, struct err *err) {
    const struct civil_time time = civil_from_us(civil_us);
    const int fields[CP240_FIELDS] = {
        time.hour, time.minute, time.second, time.day, time.month, time.year % 100, (int)weekday_of(civil_us)
    };
    for (unsigned i = 0; i < CP240_FIELDS; i++)
        if (!write_byte(client, CP240_SETPOINT + i,
                        (uint32_t)(is_bcd ? fields[i] / 10 * 16 + fields[i] % 10 : fields[i]), err))
            return false;
    return true;
}

/* Prepares a whole second that is still to come, and has the clock take it when it does. The trigger is left at 0, so
 * that the next 1, which may come by PDO, is an edge. */
static bool set_once(struct sdo_client *client, int64_t ahead_us, bool is_bcd, bool *was_on_time, struct err *err) {
    struct bus *bus = client->bus;
    const int64_t start_us = bus_civil_us(bus);
    unsigned anomalies = client->anomalies;
    *was_on_time = false;
    if (!write_byte(client, CP240_SET_TIME, 0, err))
        return false;
    if (client->anomalies != anomalies) /* a time-out is no measure of a round trip */
        return true;
    const int64_t trip_us = bus_civil_us(bus) - start_us;
    const int64_t ready_us = bus_civil_us(bus) + ahead_us + (CP240_FIELDS + 2) * trip_us + SLACK_US;
    const int64_t target_us = ready_us - ready_us % SECOND_US + SECOND_US;
    if (!write_setpoints(client, target_us, is_bcd, err))
        return false;
    const int64_t wait_us = target_us - ahead_us - trip_us / 2 - bus_civil_us(bus);
    if (wait_us < 0)
        return true;
    if (!sdo_client_listen(client, (uint64_t)wait_us, err))
        return false;
    anomalies = client->anomalies;
    if (!write_byte(client, CP240_SET_TIME, 1, err))
        return false;
    const int64_t late_us = bus_civil_us(bus) + ahead_us - target_us;
    *was_on_time = late_us <= (client->anomalies == anomalies ? trip_us : 0) + SLACK_US;
    return write_byte(client, CP240_SET_TIME, 0, err);
}

/* The chip may keep the rhythm of its seconds when it is set, so it can be up to a second ahead. */
static bool shows(struct cp240_time *time, int64_t ahead_us) {
    int64_t shown_us = time->reading.civil_us;
    if (ahead_us - time->most_ahead_us > CENTURY_US / 2 &&
        civil_from_us(shown_us - time->least_ahead_us + ahead_us + SECOND_US).year > LAST_YEAR) {
        ahead_us -= CENTURY_US;
        shown_us += CENTURY_US;
    }
    time->reading.ahead_us = nearest_allowed_us(time, ahead_us);
    const int64_t error_us = time->reading.ahead_us - ahead_us;
    return time->reading.is_valid && time->weekday == weekday_of(shown_us) && error_us >= -SECOND_US / 2 &&
           error_us <= SECOND_US;
}

static bool set_clock(struct sdo_client *client, int64_t ahead_us, struct clock_reading *after, struct err *err) {
    uint32_t format = 0;
    if (!read_byte(client, CP240_TIME_FORMAT, &format, err))
        return false;
    struct cp240_time time = { 0 };
    bool ok = true, is_right = false;
    for (unsigned attempt = 0; ok && !is_right && attempt < ATTEMPTS; attempt++) {
        bool was_on_time = false;
        job_hold(client->bus->job);
        ok = set_once(client, ahead_us, format != 0, &was_on_time, err) &&
             cp240_read_time(client, CP240_ACTUAL, &time, err);
        job_release(client->bus->job);
        is_right = ok && was_on_time && shows(&time, ahead_us);
    }
    *after = time.reading;
    return is_right ||
           (ok &&
            err_set(err, ERR_DAMAGED, "the clock of node %u did not take the time in %d attempts; it shows %s",
                    client->node, ATTEMPTS, after->is_valid ? civil_format(after->civil_us).text : "no valid time"));
}

const struct device_clock cp240_clock = {
    .first_year = BASE_YEAR,
    .last_year = LAST_YEAR,
    .read = read_clock,
    .read_exactly = read_exactly,
    .advise = advise,
    .set = set_clock,
};
