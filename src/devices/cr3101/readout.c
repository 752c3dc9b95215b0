#include "devices/cr3101/readout.h"

#include "base/quantity.h"
#include "devices/cr3101/card.h"
#include "devices/cr3101/hold_journal.h"
#include "devices/cr3101/objects.h"
#include "devices/cr3101/pdo_fetch.h"
#include "devices/cr3101/pdo_mode.h"
#include "devices/cr3101/spool.h"
#include "devices/identify.h"
#include "sdo_client/optional.h"

#include <stdlib.h>
#include <string.h>

#define RECORDS_PER_BATCH 16
#define READS_OF_ONE_RECORD 12
#define DRAIN_US (20 * US_PER_MS)
/* A record that takes this long may hide a reboot whose boot-up message was lost. */
#define SUSPICIOUS_US (4 * US_PER_S)
#define WORTH_PDO_US (60 * US_PER_S)
#define EVERY_RECORD (CR3101_PART_TIME | CR3101_PART_VALUES)

struct readout {
    struct record_source source;
    struct sdo_client *client;
    struct readout_options options;
    struct cr3101_hold hold;
    struct spool spool;
    uint8_t files;
    unsigned parts;
    bool by_pdo;
    struct pdo_fetch pdo;
    bool has_failed;
    bool is_abandoned; /* the card is not the one that was held, so nothing may be put back on it */
    uint64_t expected_us;
    uint32_t spooled;
};

static struct job *job_of(const struct readout *readout) {
    return readout->client->bus->job;
}

static bool read_whole_layout(struct readout *readout, struct err *err) {
    uint8_t every_component[CARD_FILES];
    memset(every_component, UINT8_MAX, sizeof every_component);
    struct card_layout whole;
    if (!cr3101_read_card(readout->client, UINT8_MAX, every_component, &whole, err))
        return false;
    if (cr3101_fingerprint(&whole) != readout->hold.fingerprint)
        return err_set(err, ERR_DAMAGED, "node %u: the card's layout changed while it was read", readout->client->node);
    readout->source.layout = whole;
    return true;
}

/* Assumption: the modification field is 5x00:10. A device may well lack it. */
static bool find_changed_field(struct readout *readout, unsigned file, struct err *err) {
    uint32_t bits;
    bool present;
    if (!sdo_read_optional_number(readout->client, cr3101_file_object(file, CR3101_FILE_RECORD, CR3101_CHANGED), 2,
                                  &bits, &present, err))
        return false;
    readout->source.lacks_changed = !present;
    readout->parts |= present ? CR3101_PART_CHANGED : 0;
    return true;
}

static bool switch_to_pdo(struct readout *readout, unsigned first_file, struct err *err) {
    struct pdo_entry entry = { .may_reset = readout->options.route == READOUT_BY_PDO, .probe_file = first_file };
    uint32_t setting;
    if (!sdo_read_number(readout->client, object_at(CR3101_PDO_MODE, 0), 1, &setting, err))
        return false;
    if (setting != CR3101_PDO_READ_MODE && !entry.may_reset)
        return true;
    if (setting != CR3101_PDO_READ_MODE) {
        if (!cr3101_check_reset_is_safe(readout->client, err))
            return false;
        job_note(job_of(readout),
                 "node %u is reset into PDO read mode and back, about 5 s each way; no file logs meanwhile",
                 readout->client->node);
    }
    const struct selection all = selection_all();
    if (!cr3101_hold_files(&readout->hold, selection_files(&all, &readout->source.layout), err) ||
        !cr3101_enter_pdo_mode(&readout->hold, &entry, err))
        return false;
    readout->by_pdo = entry.is_active;
    if (!entry.is_active) {
        job_note(job_of(readout), "PDO read mode is set but waits for a reset, so the records come by SDO");
        return cr3101_hold_release(&readout->hold, err);
    }
    pdo_fetch_init(&readout->pdo, &readout->hold.window, &entry.probe_answer);
    return pdo_fetch_listen(&readout->pdo, err);
}

static bool begin_card(struct record_source *source, const struct record_demand *demand, struct err *err) {
    struct readout *readout = (struct readout *)source;
    readout->files = demand->files;
    if (demand->whole_layout && !read_whole_layout(readout, err))
        return false;
    for (unsigned file = 0; file < CARD_FILES; file++)
        if ((demand->files >> file & 1) && source->layout.files[file].count > 0)
            return (!demand->changed || find_changed_field(readout, file, err)) &&
                   (readout->options.route == READOUT_BY_SDO || switch_to_pdo(readout, file, err));
    return true;
}

static bool begin_file(struct record_source *source, unsigned file, struct err *err) {
    struct readout *readout = (struct readout *)source;
    struct file_layout *layout = &source->layout.files[file];
    const struct held_file *held = &readout->hold.files[file];
    if (layout->count == 0)
        return true;
    if (!cr3101_hold_files(&readout->hold, (uint8_t)(1u << file), err))
        return false;
    layout->mode = held->mode;
    layout->pointer = held->pointer;
    layout->count = held->count;
    return spool_open(&readout->spool, &readout->hold, file, readout->parts, readout->options.resume, err);
}

static unsigned frames_by_sdo(unsigned parts) {
    const int transfers = 2 + __builtin_popcount(parts) + (parts & CR3101_PART_TIME ? 6 : 0);
    return parts ? 2 * (unsigned)transfers : 0;
}

static void expect(struct record_source *source, unsigned file, uint32_t records) {
    struct readout *readout = (struct readout *)source;
    const struct file_layout *layout = &source->layout.files[file];
    const unsigned by_sdo = frames_by_sdo(readout->parts & (layout->active | ~CR3101_PART_VALUES));
    const unsigned by_pdo = 4 + frames_by_sdo(pdo_parts_by_sdo(layout, readout->parts));
    const struct bus *bus = readout->client->bus;
    const uint64_t takes_us = bus_wire_time_us(bus, (uint64_t)records * (readout->by_pdo ? by_pdo : by_sdo));
    if (records > 0 && file_is_logging(layout))
        job_note(job_of(readout), "%s does not log while it is read, for about %s", file_name(layout).text,
                 format_rough_duration(takes_us).text);
    const bool was_short = readout->expected_us <= WORTH_PDO_US;
    readout->expected_us += takes_us;
    if (was_short && readout->expected_us > WORTH_PDO_US && !readout->by_pdo &&
        readout->options.route == READOUT_AS_FOUND)
        job_note(job_of(readout),
                 "this takes over a minute; --via pdo is %.1f times as fast, but resets the logger twice",
                 (double)by_sdo / by_pdo);
}

static bool check_intact(struct readout *readout, unsigned file, bool thoroughly, struct err *err) {
    const struct held_file *held = &readout->hold.files[file];
    bool is_intact;
    if (!cr3101_hold_is_intact(&readout->hold, file, thoroughly, &is_intact, err))
        return false;
    if (is_intact)
        return true;
    readout->is_abandoned = true;
    err_format(err, ERR_DAMAGED, "node %u: %s changed while it was read, by another card or another master",
               readout->client->node, file_name(&readout->source.layout.files[file]).text);
    return err_hint(err,
                    "It was left as it is now. Before, it had mode %s and pointer %u; the journal %s has the rest.",
                    file_mode_name(held->mode), held->pointer, readout->hold.journal.path);
}

static bool fetch_once(struct readout *readout, unsigned file, struct record *record, struct err *err) {
    *record = (struct record){ .address = record->address };
    readout->client->stops_at_reboot = true;
    const bool ok = readout->by_pdo ? pdo_fetch_record(&readout->pdo, file, readout->parts, record, err)
                                    : cr3101_read_record(&readout->hold.window, file, readout->parts, record, err);
    readout->client->stops_at_reboot = false;
    return ok;
}

/* A read that met no anomaly is taken as it is. After one, two reads in a row must agree. */
static bool fetch(struct readout *readout, unsigned file, struct record *record, struct err *err) {
    struct sdo_client *client = readout->client;
    struct record previous = { 0 };
    for (unsigned reads = 0; reads < READS_OF_ONE_RECORD; reads++) {
        const unsigned anomalies = client->anomalies;
        const unsigned boot_ups = client->boot_ups;
        const uint64_t started_us = bus_now_us(client->bus);
        const bool ok = fetch_once(readout, file, record, err);
        const bool has_rebooted = client->boot_ups != boot_ups;
        if (!ok && (!has_rebooted || err->code == ERR_BUS || err->code == ERR_INTERRUPTED))
            return err_wrap(err, "%s, record %u", file_name(&readout->source.layout.files[file]).text, record->address);
        if (has_rebooted)
            job_warn(job_of(readout), "node %u rebooted in mid-read", client->node);
        if ((has_rebooted || bus_now_us(client->bus) - started_us >= SUSPICIOUS_US) &&
            !check_intact(readout, file, true, err))
            return false;
        if (!has_rebooted && (reads == 0 ? client->anomalies == anomalies
                                         : record_equal(record, &previous) && record->changed == previous.changed))
            return true;
        previous = has_rebooted ? (struct record){ 0 } : *record;
        client->bus->stats.retries++;
        if (!sdo_client_listen(client, DRAIN_US, err))
            return false;
    }
    return err_set(err, ERR_DAMAGED, "node %u: no two of %d reads of record %u of %s agree", client->node,
                   READS_OF_ONE_RECORD, record->address, file_name(&readout->source.layout.files[file]).text);
}

/* A logger stamps all that it stores. One that counts from 0 shows an empty slot for our last address. */
static void check_pointer_base(const struct readout *readout, const struct file_layout *layout,
                               const struct record *record) {
    if (record->address == layout->count && record->time.month == 0 && file_is_logging(layout) &&
        readout->options.pointer_base == 1)
        job_warn(job_of(readout),
                 "%s: the last record has no time. If the first is missing too, this device counts from 0: "
                 "use --pointer-base 0",
                 file_name(layout).text);
}

static bool read_records(struct record_source *source, unsigned file, uint32_t first, uint32_t count,
                         struct record *records, uint32_t *got, struct err *err) {
    struct readout *readout = (struct readout *)source;
    for (*got = 0; *got < count; (*got)++) {
        struct record *record = &records[*got];
        *record = (struct record){ .address = first + *got };
        if (spool_get(&readout->spool, record))
            continue;
        readout->has_failed = !fetch(readout, file, record, err);
        if (readout->has_failed)
            return false;
        check_pointer_base(readout, &source->layout.files[file], record);
        spool_put(&readout->spool, record);
    }
    return true;
}

static bool end_file(struct record_source *source, unsigned file, struct err *err) {
    struct readout *readout = (struct readout *)source;
    const struct held_file *held = &readout->hold.files[file];
    readout->spooled += readout->spool.added;
    spool_close(&readout->spool);
    readout->spool.added = 0;
    if (readout->has_failed) /* end_card is next, and a silent device should be waited for only once */
        return true;
    if (held->is_held && held->has_pointer && !check_intact(readout, file, false, err))
        return false;
    /* In PDO read mode all files wait for the end. */
    return readout->hold.pdo.is_held || cr3101_release_files(&readout->hold, (uint8_t)(1u << file), err);
}

static bool end_card(struct record_source *source, struct err *err) {
    struct readout *readout = (struct readout *)source;
    return readout->is_abandoned || cr3101_hold_release(&readout->hold, err);
}

static void finished(struct record_source *source, bool ok) {
    struct readout *readout = (struct readout *)source;
    struct job *job = job_of(readout);
    for (unsigned file = 0; file < CARD_FILES; file++)
        if ((ok || readout->is_abandoned) && (readout->files >> file & 1) && source->layout.files[file].count > 0)
            spool_remove(readout->client, file);
    if (!ok && !readout->is_abandoned && readout->spooled > 0 && !(job && job->stop_signal == SIGPIPE))
        job_note(job, "%u records were fetched; run this again with --resume to go on from there", readout->spooled);
}

static void free_source(struct record_source *source) {
    free(source);
}

struct record_source *cr3101_source_open(struct sdo_client *client, const struct readout_options *options,
                                         struct err *err) {
    static const struct record_source_ops ops = { .begin_card = begin_card,
                                                  .begin_file = begin_file,
                                                  .expect = expect,
                                                  .read = read_records,
                                                  .end_file = end_file,
                                                  .end_card = end_card,
                                                  .finished = finished,
                                                  .free = free_source };
    struct readout *readout = malloc(sizeof *readout);
    if (!readout) {
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    struct card_layout *layout = &readout->source.layout;
    *readout =
        (struct readout){ .source = { .ops = &ops, .batch = RECORDS_PER_BATCH, .is_slow = true },
                          .client = client,
                          .options = *options,
                          .hold.window = { .client = client, .layout = layout, .pointer_base = options->pointer_base },
                          .parts = EVERY_RECORD };
    if (!device_require(client, DEVICE_CR3101, err) || !cr3101_read_layout(client, layout, err)) {
        free(readout);
        return NULL;
    }
    readout->hold.fingerprint = cr3101_fingerprint(layout);
    return &readout->source;
}
