#include "devices/program/download.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "devices/program/objects.h"
#include "sdo_client/nmt.h"
#include "sdo_client/nmt_state.h"
#include "sdo_client/optional.h"

#include <inttypes.h>
#include <zlib.h>

/* Each costs the flash one erase cycle. */
#define DOWNLOAD_ATTEMPTS 5
#define COMMAND_ATTEMPTS 6
#define POLL_INTERVAL_US (100 * US_PER_MS)
#define BUSY_LIMIT_US (300 * US_PER_S)
#define STATE_UNREADABLE UINT32_MAX

/* What the device may hold if the download ends here. */
enum stage { OLD_UNTOUCHED, OLD_STOPPED, NONE_VALID, NEW_UNCHECKED, NEW_WRONG, NEW_STORED };

struct download {
    struct sdo_client *client;
    const struct program_target *target;
    const void *data;
    size_t size;
    struct program_result *result;
    enum nmt_state nmt_found;
    bool was_running;
    enum stage stage;
};

static struct object object_of(const struct download *download, unsigned index) {
    return object_at(index, download->target->program);
}

static unsigned fault_of(uint32_t status) {
    return status >> 1 & 0x7FU;
}

static const char *fault_text(unsigned fault) {
    static const char *const texts[] = {
        "no error",          "no valid program",  "unknown data format", "data format or CRC error",
        "flash not cleared", "flash write error", "address error",       "flash secured against writing",
    };
    if (fault < COUNT_OF(texts))
        return texts[fault];
    if (fault == PROGRAM_UNSPECIFIED)
        return "an unspecified error";
    return fault > PROGRAM_UNSPECIFIED ? "an error of the manufacturer's own" : "an unknown error";
}

static bool fail_with_status(const struct download *download, const char *when, uint32_t status, struct err *err) {
    err_format(err, fault_of(status) == PROGRAM_BAD_CRC ? ERR_DAMAGED : ERR_ABORTED,
               "node %u reports %s: %s (status 0x%08" PRIX32 ")", download->client->node, when,
               fault_text(fault_of(status)), status);
    err->sdo_abort = SDO_OK;
    return false;
}

/* An abort code says little, and the status may say why. */
static bool explain_refusal(const struct download *download, struct err *err) {
    uint32_t status;
    struct err unread;
    if (err->code == ERR_ABORTED && download->target->has_status &&
        sdo_read_number(download->client, object_of(download, PROGRAM_STATUS), 4, &status, &unread) &&
        fault_of(status) != PROGRAM_SOUND)
        err_extend(err, "Its status is: %s (0x%08" PRIX32 ").", fault_text(fault_of(status)), status);
    return false;
}

/* A device without a status is taken to confirm each step only when it is done. */
static bool await_idle(const struct download *download, uint32_t *status, struct err *err) {
    struct sdo_client *client = download->client;
    const uint64_t limit_us = bus_now_us(client->bus) + BUSY_LIMIT_US;
    const uint64_t silence_limit_us = bus_now_us(client->bus) + SDO_LONG_TIMEOUT_US;
    *status = 0;
    while (download->target->has_status) {
        /* Some devices are deaf while they work on their flash. */
        const bool answered = sdo_read_number(client, object_of(download, PROGRAM_STATUS), 4, status, err);
        if (!answered && (err->code != ERR_TIMEOUT || bus_now_us(client->bus) >= silence_limit_us))
            return false;
        if (answered && !(*status & PROGRAM_STATUS_BUSY))
            break;
        if (bus_now_us(client->bus) >= limit_us)
            return err_set(err, ERR_TIMEOUT, "node %u is still busy with its flash after %s", client->node,
                           format_duration(BUSY_LIMIT_US).text);
        if (!sdo_client_listen(client, POLL_INTERVAL_US, err))
            return false;
    }
    return true;
}

static bool read_state(const struct download *download, uint32_t *state, struct err *err) {
    bool present;
    if (!sdo_read_optional_number(download->client, object_of(download, PROGRAM_CONTROL), 1, state, &present, err))
        return false;
    if (!present)
        *state = STATE_UNREADABLE;
    return true;
}

/* One transfer, with the long time-out. */
static bool write_slowly(struct sdo_client *client, struct object object, const void *data, size_t size,
                         struct err *err) {
    const uint64_t timeout_us = client->timeout_us;
    const bool prefers_blocks = client->prefers_blocks;
    client->timeout_us = sdo_write_timeout(object, timeout_us);
    client->prefers_blocks = object.index == PROGRAM_DATA;
    const bool ok = sdo_download(client, object, data, size, err);
    client->timeout_us = timeout_us;
    client->prefers_blocks = prefers_blocks;
    return ok;
}

/* Stop or clear. Without a confirmation, it is sent again only if the state shows that it has not been obeyed. */
static bool command(const struct download *download, enum program_command code, struct err *err) {
    const uint8_t byte = (uint8_t)code;
    for (unsigned sent = 1; !write_slowly(download->client, object_of(download, PROGRAM_CONTROL), &byte, 1, err);
         sent++) {
        if (!sdo_is_garbled(err))
            return explain_refusal(download, err);
        uint32_t status;
        uint32_t state;
        struct err unread;
        if (!await_idle(download, &status, &unread) || !read_state(download, &state, &unread)) {
            *err = unread;
            return false;
        }
        if (state == code || state == PROGRAM_CLEAR)
            break;
        if (state == STATE_UNREADABLE || sent == COMMAND_ATTEMPTS)
            return false;
        download->client->bus->stats.retries++;
    }
    return true;
}

static bool stop(struct download *download, struct err *err) {
    uint32_t status;
    uint32_t state;
    if (!nmt_bring_to_state(download->client, NMT_PRE_OPERATIONAL, err) || !await_idle(download, &status, err) ||
        !read_state(download, &state, err))
        return false;
    /* A strict device refuses to stop what does not run. */
    if (state == PROGRAM_STOP || state == PROGRAM_CLEAR)
        return true;
    if (download->stage == OLD_UNTOUCHED) {
        download->stage = OLD_STOPPED;
        download->was_running = state == PROGRAM_START;
    }
    return command(download, PROGRAM_STOP, err) || err_wrap(err, "stopping the program");
}

static bool clear(struct download *download, struct err *err) {
    const enum stage before = download->stage;
    uint32_t status;
    download->stage = NONE_VALID;
    job_note(download->client->bus->job, "node %u: clearing program %u", download->client->node,
             download->target->program);
    if (!command(download, PROGRAM_CLEAR, err)) {
        if (sdo_is_unfit(err))
            download->stage = before;
        return err_wrap(err, "clearing the program");
    }
    return await_idle(download, &status, err) &&
           (fault_of(status) <= PROGRAM_NONE_VALID || fail_with_status(download, "after clearing", status, err));
}

/* Nothing tells how much of a broken transfer is in the flash, so the only safe way on is to clear it again. */
static bool clear_and_send(struct download *download, struct err *err) {
    struct sdo_client *client = download->client;
    for (;;) {
        const unsigned attempt = ++download->result->attempts;
        if (!stop(download, err) || !clear(download, err))
            return false;
        if (write_slowly(client, object_of(download, PROGRAM_DATA), download->data, download->size, err))
            return true;
        if (!sdo_is_garbled(err) && !(err->code == ERR_ABORTED && err->sdo_abort == SDO_ABORT_CRC))
            return explain_refusal(download, err);
        if (attempt == DOWNLOAD_ATTEMPTS)
            return err_wrap(err, "the transfer broke off %d times", DOWNLOAD_ATTEMPTS);
        client->bus->stats.retries++;
        job_note(client->bus->job, "node %u: the transfer broke off; starting over (attempt %u of %d)", client->node,
                 attempt + 1, DOWNLOAD_ATTEMPTS);
    }
}

static bool verify(struct download *download, struct err *err) {
    struct program_result *result = download->result;
    const struct object id = object_of(download, PROGRAM_ID);
    uint32_t status;
    download->stage = NEW_UNCHECKED;
    if (!await_idle(download, &status, err))
        return false;
    if (fault_of(status) != PROGRAM_SOUND) {
        download->stage = NONE_VALID;
        return fail_with_status(download, "after the data", status, err);
    }
    if (!download->target->is_virtual_controller)
        return sdo_read_optional_number(download->client, id, 4, &result->id, &result->has_id, err);
    if (!sdo_read_number(download->client, id, 4, &result->id, err))
        return false;
    result->has_id = true;
    result->verified = result->id == result->crc;
    if (result->verified)
        return true;
    download->stage = NEW_WRONG;
    return err_set(err, ERR_DAMAGED, "node %u holds a program with the CRC-32 0x%08" PRIX32 ", not 0x%08" PRIX32,
                   download->client->node, result->id, result->crc);
}

static bool await_boot(struct sdo_client *client, unsigned boot_ups, struct err *err) {
    const uint64_t since_us = bus_now_us(client->bus);
    while (client->boot_ups == boot_ups && !nmt_await_boot(client, err)) {
        if (err->code != ERR_TIMEOUT)
            return false;
        if (bus_now_us(client->bus) - since_us >= SDO_LONG_TIMEOUT_US)
            return err_set(err, ERR_TIMEOUT,
                           "node %u did not come up within %s. Check its power; \"canmem scan\" finds it if the "
                           "program has another node ID",
                           client->node, format_duration(SDO_LONG_TIMEOUT_US).text);
    }
    return true;
}

/* A device may reboot instead of confirming, so the long wait is for its boot-up and not for the confirmation. */
static bool start(const struct download *download, struct err *err) {
    struct sdo_client *client = download->client;
    for (unsigned sent = 1;; sent++) {
        const unsigned boot_ups = client->boot_ups;
        const bool confirmed =
            sdo_write_number(client, object_of(download, PROGRAM_CONTROL), 1, PROGRAM_START, SDO_ONCE, err);
        if (!confirmed && !sdo_is_garbled(err))
            return explain_refusal(download, err);
        uint32_t state;
        if (!await_boot(client, boot_ups, err) || !read_state(download, &state, err))
            return false;
        /* The new program need not have the objects of the boot loader. */
        if (state == PROGRAM_START || (state == STATE_UNREADABLE && (confirmed || client->boot_ups != boot_ups)))
            return true;
        if (confirmed) {
            err_format(err, ERR_ABORTED, "node %u confirmed the start, but the program does not run", client->node);
            err->sdo_abort = SDO_OK;
            return explain_refusal(download, err);
        }
        if (state != PROGRAM_STOP || sent == COMMAND_ATTEMPTS)
            return err_set(err, ERR_TIMEOUT, "node %u gave no sign that the program has started", client->node);
        client->bus->stats.retries++;
    }
}

static void restore_nmt_state(const struct download *download) {
    struct sdo_client *client = download->client;
    struct err err;
    job_hold(client->bus->job);
    if (!nmt_bring_to_state(client, download->nmt_found, &err))
        job_warn(client->bus->job, "node %u may not be %s again: %s", client->node, nmt_state_name(download->nmt_found),
                 err.text);
    job_release(client->bus->job);
}

static void put_old_program_back(struct download *download) {
    struct job *job = download->client->bus->job;
    struct err ignored;
    uint32_t state;
    job_hold(job);
    if (download->was_running && read_state(download, &state, &ignored) &&
        (state == PROGRAM_START || start(download, &ignored)))
        download->stage = OLD_UNTOUCHED;
    if (download->stage == OLD_UNTOUCHED)
        restore_nmt_state(download);
    job_release(job);
}

static bool tell_what_is_left(const struct download *download, struct err *err) {
    static const char *const outcomes[] = {
        [OLD_UNTOUCHED] = "is unchanged",
        [OLD_STOPPED] = "is unchanged, but may be stopped",
        [NONE_VALID] = "may be erased: expect no valid program there",
        [NEW_UNCHECKED] = "has been sent, but neither checked nor started",
        [NEW_WRONG] = "is damaged and was not started, but a reset may start it",
        [NEW_STORED] = "is stored, but may not be running",
    };
    return err_hint(err, "Program %u of node %u %s. Once the cause is mended, run the same command again.",
                    download->target->program, download->client->node, outcomes[download->stage]);
}

bool program_download(struct sdo_client *client, const struct program_target *target, const void *data, size_t size,
                      struct program_result *result, struct err *err) {
    struct nmt_finding finding;
    *result = (struct program_result){ .crc = (uint32_t)crc32_z(0, data, size) };
    if (!program_check_size(target, size, err) || !nmt_find_state(client, &finding, err))
        return false;
    struct download download = {
        .client = client, .target = target, .data = data, .size = size, .result = result, .nmt_found = finding.state
    };
    if (!clear_and_send(&download, err) || !verify(&download, err)) {
        if (download.stage <= OLD_STOPPED)
            put_old_program_back(&download);
        return tell_what_is_left(&download, err);
    }
    download.stage = NEW_STORED;
    if (!start(&download, err)) {
        err_prepend(err, "starting the program");
        return tell_what_is_left(&download, err);
    }
    if (finding.state == NMT_UNKNOWN)
        job_note(client->bus->job, "node %u: its earlier NMT state is unknown, so it may need \"canmem nmt start\"",
                 client->node);
    restore_nmt_state(&download);
    return true;
}
