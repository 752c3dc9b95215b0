#include "devices/cr3101/spool.h"

#include "base/bytes.h"
#include "devices/cr3101/record_bytes.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#define SPOOL_VERSION 1
/* Entry 0 is the header, and entry n the record at address n. Each ends with its CRC, so a hole is no entry. */
#define ENTRY_BYTES (RECORD_BYTES + 4)

/* The header's 32-bit fields. Those before MODE must not have changed. */
enum { VERSION, FINGERPRINT, PARTS, POINTER_BASE, MODE, POINTER, COUNT, WITNESS_POINTER, WITNESS_CRC, HEADER_FIELDS };
_Static_assert(4 * HEADER_FIELDS <= RECORD_BYTES, "the header fits an entry");

static bool read_entry(const struct spool *spool, uint32_t number, uint8_t entry[ENTRY_BYTES]) {
    return pread(spool->fd, entry, ENTRY_BYTES, (off_t)number * ENTRY_BYTES) == ENTRY_BYTES &&
           le_get32(entry + RECORD_BYTES) == crc32(number, entry, RECORD_BYTES);
}

static void give_up(struct spool *spool, const char *reason) {
    job_warn(spool->job, "this read-out cannot be resumed if it breaks: %s", reason);
    spool_close(spool);
}

static void write_entry(struct spool *spool, uint32_t number, uint8_t entry[ENTRY_BYTES], bool is_valid) {
    le_put(entry + RECORD_BYTES, 4, crc32(number, entry, RECORD_BYTES) ^ (is_valid ? 0 : 1));
    errno = ENOSPC; /* a short write sets none */
    if (spool->is_open && pwrite(spool->fd, entry, ENTRY_BYTES, (off_t)number * ENTRY_BYTES) != ENTRY_BYTES)
        give_up(spool, strerror(errno));
}

bool spool_get(const struct spool *spool, struct record *record) {
    uint8_t entry[ENTRY_BYTES];
    if (!spool->is_open || !read_entry(spool, record->address, entry))
        return false;
    record_from_bytes(entry, record);
    return true;
}

void spool_put(struct spool *spool, const struct record *record) {
    uint8_t entry[ENTRY_BYTES];
    record_to_bytes(record, entry);
    write_entry(spool, record->address, entry, true);
    spool->added += spool->is_open;
}

struct survivors {
    uint32_t count, dropped;
    struct record ends[2];
};

/* A logger that has not gone a whole lap has written only from its old pointer to its new one. */
static struct survivors drop_overwritten(struct spool *spool, const uint32_t *old, uint32_t pointer) {
    struct survivors found = { 0 };
    for (uint32_t slot = 0; slot < old[COUNT]; slot++) {
        struct record record = { .address = slot + 1 };
        if (!spool_get(spool, &record))
            continue;
        const bool past_old = slot >= old[POINTER];
        if (pointer >= old[POINTER] ? past_old && slot < pointer : past_old || slot < pointer) {
            write_entry(spool, record.address, (uint8_t[ENTRY_BYTES]){ 0 }, false);
            found.dropped++;
        } else {
            found.ends[found.count++ > 0] = record;
        }
    }
    return found;
}

static bool check_old(struct spool *spool, struct cr3101_hold *hold, unsigned file, const uint32_t *old,
                      const uint32_t *now, struct survivors *found, bool *holds, struct err *err) {
    const bool was_logging = old[MODE] == FILE_MODE_CYCLIC || old[MODE] == FILE_MODE_AUTOINCREMENT;
    *holds = memcmp(old, now, MODE * sizeof *old) == 0 &&
             (was_logging ? now[COUNT] >= old[COUNT] : now[COUNT] == old[COUNT] && now[POINTER] == old[POINTER]);
    const struct witness witness = { .pointer = old[WITNESS_POINTER], .crc = old[WITNESS_CRC] };
    if (*holds && !cr3101_shows_witness(&hold->window, file, witness, holds, err))
        return false;
    if (*holds)
        *found = drop_overwritten(spool, old, now[POINTER]);
    for (uint32_t i = 0; *holds && i < 2 && i < found->count; i++) {
        struct record record = { .address = found->ends[i].address };
        if (!cr3101_read_record(&hold->window, file, CR3101_PART_TIME | CR3101_PART_VALUES, &record, err))
            return false;
        *holds = record_equal(&record, &found->ends[i]);
    }
    return true;
}

static bool keep_old(struct spool *spool, struct cr3101_hold *hold, unsigned file, const uint32_t *now, bool *keeps,
                     struct err *err) {
    const struct file_name name = file_name(&hold->window.layout->files[file]);
    uint8_t entry[ENTRY_BYTES];
    uint32_t old[HEADER_FIELDS];
    struct survivors found = { 0 };
    if (!read_entry(spool, 0, entry)) {
        job_note(spool->job, "%s: there is no broken read-out to resume, so all of it is read", name.text);
        return true;
    }
    for (size_t i = 0; i < HEADER_FIELDS; i++)
        old[i] = le_get32(entry + 4 * i);
    if (old[MODE] == FILE_MODE_DIRECT || now[MODE] == FILE_MODE_DIRECT) {
        job_note(spool->job, "%s: in direct mode any record may have changed, so all of it is read again", name.text);
        return true;
    }
    if (!check_old(spool, hold, file, old, now, &found, keeps, err))
        return false;
    if (!*keeps)
        job_warn(spool->job,
                 "%s: the records or the options have changed since the broken read-out, so all of it is read again",
                 name.text);
    else if (found.dropped > 0 || now[POINTER] != old[POINTER])
        job_warn(spool->job,
                 "%s has changed since the broken read-out: it has logged on, and overwritten %u of the records "
                 "fetched then. Resuming with the other %u",
                 name.text, found.dropped, found.count);
    else
        job_note(spool->job, "%s: resuming with %u records that were fetched before", name.text, found.count);
    return true;
}

static bool find_path(const struct sdo_client *client, unsigned file, char path[PATH_MAX], struct err *err) {
    char suffix[32];
    snprintf(suffix, sizeof suffix, "file%u.records", file + 1);
    return journal_side_path(client, suffix, path, err);
}

bool spool_open(struct spool *spool, struct cr3101_hold *hold, unsigned file, unsigned parts, bool resume,
                struct err *err) {
    const struct held_file *held = &hold->files[file];
    const uint32_t header[HEADER_FIELDS] = {
        SPOOL_VERSION,    hold->fingerprint, parts,       hold->window.pointer_base,
        held->mode,       held->pointer,     held->count, held->witness.pointer,
        held->witness.crc
    };
    char path[PATH_MAX];
    *spool = (struct spool){ .job = hold->window.client->bus->job };
    if (!find_path(hold->window.client, file, path, err))
        return false;
    spool->fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    spool->is_open = spool->fd >= 0;
    bool keeps = false;
    if (spool->is_open && resume && !keep_old(spool, hold, file, header, &keeps, err))
        return false;
    /* The new header vouches for every entry, so what was dropped must be gone from the disk before it. */
    if (!spool->is_open || (!keeps && ftruncate(spool->fd, 0) != 0) || fdatasync(spool->fd) != 0)
        give_up(spool, strerror(errno));
    uint8_t entry[ENTRY_BYTES] = { 0 };
    for (size_t i = 0; i < HEADER_FIELDS; i++)
        le_put(entry + 4 * i, 4, header[i]);
    write_entry(spool, 0, entry, true);
    return true;
}

void spool_close(struct spool *spool) {
    if (spool->is_open)
        close(spool->fd);
    spool->is_open = false;
}

void spool_remove(const struct sdo_client *client, unsigned file) {
    char path[PATH_MAX];
    struct err ignored;
    if (find_path(client, file, path, &ignored))
        unlink(path);
}
