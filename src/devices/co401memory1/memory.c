#include "devices/co401memory1/memory.h"

#include <inttypes.h>

#define REPAIR_HINT "A reset lets the module repair one bank from the other. If both are damaged, it may clear them."

bool co401_span_of(uint64_t offset, uint64_t length, struct co401_span *span, struct err *err) {
    if (offset >= CO401_SIZE)
        return err_set(err, ERR_INPUT, "offset %" PRIu64 " is past the end of the memory, which has %d bytes", offset,
                       CO401_SIZE);
    if (length > CO401_SIZE - offset)
        return err_set(err, ERR_INPUT,
                       "%" PRIu64 " bytes from offset %" PRIu64 " go past the end of the memory; %" PRIu64 " fit there",
                       length, offset, CO401_SIZE - offset);
    *span = (struct co401_span){ .offset = (uint32_t)offset, .length = (uint32_t)length };
    return length > 0 || err_set(err, ERR_INPUT, "the length is 0, so there is nothing to do");
}

static uint32_t sum_of(const uint8_t *data, uint32_t length) {
    uint32_t sum = 0;
    for (uint32_t i = 0; i < length; i++)
        sum += data[i];
    return sum;
}

static bool sums_differ(const struct co401_status *status) {
    return status->sums[0] != status->sums[1];
}

static bool fail_as_damaged(const struct co401_link *link, const struct co401_status *status, struct err *err) {
    return err_set(err, ERR_DAMAGED, "%s: the memory is damaged (%sbank 1: %s; bank 2: %s)", link->name,
                   sums_differ(status) ? "the banks' checksums differ; " : "", co401_bank_words(status->banks[0]).text,
                   co401_bank_words(status->banks[1]).text);
}

bool co401_require_health(const struct co401_link *link, const struct co401_status *status, struct err *err) {
    return !(sums_differ(status) || co401_bank_is_damaged(status, 0) || co401_bank_is_damaged(status, 1)) ||
           fail_as_damaged(link, status, err);
}

static void warn_of_flags(const struct co401_link *link, const struct co401_status *status) {
    for (unsigned bank = 0; bank < CO401_BANKS; bank++)
        if (status->banks[bank])
            job_warn(link->job, "%s, bank %u: %s; `canmem mem status --acknowledge` clears the flags", link->name,
                     bank + 1, co401_bank_words(status->banks[bank]).text);
}

/* Adds the place to a failure, and to a refusal its likely cause. */
static bool fail_at(struct co401_link *link, uint32_t address, struct err *err) {
    struct co401_status status;
    struct err ignored; /* the first failure is the one to report */
    if (err->code == ERR_ABORTED && link->ops->status(link, &status, &ignored) && status.is_voltage_low)
        err_extend(err, "The supply voltage is too low.");
    return err_wrap(err, "byte %" PRIu32, address);
}

static bool fetch(struct co401_link *link, struct co401_span span, uint8_t *data, struct err *err) {
    for (uint32_t i = 0; i < span.length; i++) {
        if (!link->ops->read(link, span.offset + i, &data[i], err))
            return fail_at(link, span.offset + i, err);
        job_progress(link->job, "reading", "bytes", i + 1, span.length);
    }
    return true;
}

/* With the whole memory at hand, the sum of one sound bank vouches for it. */
static bool check_sum(const struct co401_link *link, const struct co401_status *status, uint32_t sum, struct err *err) {
    for (unsigned bank = 0; bank < CO401_BANKS; bank++)
        if (status->sums[bank] == sum && !co401_bank_is_damaged(status, bank) &&
            (!sums_differ(status) || co401_bank_is_damaged(status, 1 - bank)))
            return true;
    return co401_require_health(link, status, err) &&
           err_set(err, ERR_DAMAGED, "%s: the bytes add up to 0x%08" PRIX32 ", but the checksum is 0x%08" PRIX32,
                   link->name, sum, status->sums[0]);
}

bool co401_read(struct co401_link *link, struct co401_span span, uint8_t *data, bool *is_complete, struct err *err) {
    struct co401_status before, after;
    *is_complete = link->ops->status(link, &before, err) && fetch(link, span, data, err);
    if (!*is_complete || !link->ops->status(link, &after, err))
        return false;
    if (before.sums[0] != after.sums[0] && before.sums[1] != after.sums[1])
        return err_set(err, ERR_DAMAGED, "%s: the memory changed while it was read; try again", link->name);
    const bool ok = after.has_numbers && span.length == CO401_SIZE
                        ? check_sum(link, &after, sum_of(data, span.length), err)
                        : co401_require_health(link, &after, err);
    if (ok)
        warn_of_flags(link, &after);
    return ok;
}

static bool is_due(const struct co401_update *update, uint32_t i) {
    return update->writes_all || update->old[i] != update->data[i];
}

bool co401_compare(struct co401_link *link, struct co401_span span, const uint8_t *data, struct co401_update *update,
                   struct err *err) {
    *update = (struct co401_update){ .span = span, .data = data };
    const struct co401_status *status = &update->status;
    if (!link->ops->status(link, &update->status, err))
        return false;
    if (status->is_voltage_low)
        return err_set(err, ERR_ABORTED, "%s: the supply voltage is too low, so the module refuses writes", link->name);
    /* Damage that one bank reports may hide behind the other's good bytes. */
    update->writes_all = sums_differ(status) || co401_bank_is_damaged(status, 0) != co401_bank_is_damaged(status, 1);
    if (update->writes_all && span.length < CO401_SIZE) {
        (void)fail_as_damaged(link, status, err);
        return err_hint(err, "Nothing was written. Save what is left with `canmem mem read --salvage`. " REPAIR_HINT);
    }
    warn_of_flags(link, status);
    if (!fetch(link, span, update->old, err))
        return false;
    for (uint32_t i = 0; i < span.length; i++)
        update->due += is_due(update, i);
    return true;
}

static bool write_due(struct co401_link *link, const struct co401_update *update, struct err *err) {
    uint32_t done = 0;
    for (uint32_t i = 0; i < update->span.length; i++) {
        if (!is_due(update, i))
            continue;
        if (!link->ops->write(link, update->span.offset + i, update->data[i], err)) {
            (void)fail_at(link, update->span.offset + i, err);
            return err_hint(err, "%" PRIu32 " of %" PRIu32 " bytes were written. Run the command again to finish.",
                            done, update->due);
        }
        job_progress(link->job, "writing", "bytes", ++done, update->due);
    }
    return true;
}

static bool read_back(struct co401_link *link, const struct co401_update *update, struct err *err) {
    uint32_t done = 0;
    for (uint32_t i = 0; i < update->span.length; i++) {
        const uint32_t address = update->span.offset + i;
        uint8_t held = 0;
        if (!is_due(update, i))
            continue;
        if (!link->ops->read(link, address, &held, err))
            return fail_at(link, address, err);
        if (held != update->data[i])
            return err_set(err, ERR_DAMAGED, "%s: byte %" PRIu32 " was written as 0x%02X, but reads 0x%02X", link->name,
                           address, update->data[i], held);
        job_progress(link->job, "checking", "bytes", ++done, update->due);
    }
    return true;
}

/* The sum is linear, so the bytes outside the span need not be read. */
static bool check_banks(struct co401_link *link, const struct co401_update *update, struct err *err) {
    const uint32_t length = update->span.length;
    const uint32_t outside = length < CO401_SIZE ? update->status.sums[0] - sum_of(update->old, length) : 0;
    const uint32_t expected = outside + sum_of(update->data, length);
    struct co401_status status;
    if (!link->ops->status(link, &status, err))
        return false;
    for (unsigned bank = 0; bank < CO401_BANKS; bank++) {
        if (status.has_numbers && status.sums[bank] != expected)
            return err_set(err, ERR_DAMAGED,
                           "%s: after the write, bank %u has the checksum 0x%08" PRIX32 " in place of 0x%08" PRIX32,
                           link->name, bank + 1, status.sums[bank], expected);
        if (co401_bank_is_damaged(&status, bank) && !co401_bank_is_damaged(&update->status, bank))
            return fail_as_damaged(link, &status, err);
    }
    return true;
}

bool co401_apply(struct co401_link *link, const struct co401_update *update, struct err *err) {
    return write_due(link, update, err) && read_back(link, update, err) && check_banks(link, update, err);
}
