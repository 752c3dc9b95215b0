#include "devices/recovery.h"

#include "base/bytes.h"
#include "can/claim.h"
#include "devices/cr2512/io_watchdog.h"
#include "devices/cr3101/hold_journal.h"
#include "devices/identify.h"
#include "devices/journal.h"

#include <string.h>

static const struct {
    enum device_model model;
    journal_recovery *recover;
} recoveries[] = { { DEVICE_CR3101, cr3101_recover }, { DEVICE_CR2512, cr2512_recover } };

static bool is_pending(const struct journal_entry *entry) {
    return entry->is_from_this_bus && !entry->is_set_aside;
}

static bool try_entry(struct sdo_client *client, struct journal_entry *entry, enum journal_outcome *outcome,
                      struct err *err) {
    struct identity identity;
    *outcome = JOURNAL_STALE;
    if (!device_identify_alone(client, &identity, err))
        return false;
    for (size_t i = 0; i < COUNT_OF(recoveries); i++)
        if (identity.model == recoveries[i].model && strcmp(entry->device, device_model_name(identity.model)) == 0)
            return recoveries[i].recover(client, entry, !is_pending(entry), outcome, err);
    return true;
}

/* An adapter may come back under another name, and a card that was taken out may come back at all. So other journals
 * of this node ID count too, but only with proof. A copy of a virtual network would give that proof falsely. */
static bool recover_entry(struct sdo_client *client, struct journal_entry *entry, struct err *err) {
    if (!entry->is_from_this_bus && (client->bus->is_virtual || entry->has_live_owner))
        return true;
    enum journal_outcome outcome;
    if (!try_entry(client, entry, &outcome, err))
        return err_wrap(err, "while putting node %u right after a run that was cut short", client->node);
    if (outcome == JOURNAL_APPLIED)
        job_warn(client->bus->job,
                 "an earlier run on node %u was cut short; its settings are now restored from the journal",
                 client->node);
    if (outcome == JOURNAL_APPLIED || !is_pending(entry))
        return true;
    if (outcome == JOURNAL_NEEDLESS) {
        journal_remove(&entry->journal);
        return true;
    }
    job_warn(client->bus->job,
             "an earlier run on node %u was cut short, but its journal is stale: this is another card or device, or "
             "it has been set up anew. Nothing was restored. The old settings are in %s",
             client->node, entry->journal.path);
    return journal_set_aside(entry, err);
}

bool device_recover(struct sdo_client *client, struct err *err) {
    /* With the claim, no journal of this bus belongs to a run that is still at work. */
    return bus_claim_node(client->bus, client->node, err) && journal_search(client, recover_entry, err);
}

static bool warn_of_entry(struct sdo_client *client, struct journal_entry *entry, struct err *err) {
    (void)err;
    if (is_pending(entry) && !entry->has_live_owner)
        job_warn(client->bus->job,
                 "an earlier run on node %u was cut short, so it may not be logging or working as before. The next "
                 "read, configure, download, flash-csv or io set restores it from the journal %s",
                 client->node, entry->journal.path);
    return true;
}

void device_warn_if_unrestored(struct sdo_client *client) {
    struct err unused;
    journal_search(client, warn_of_entry, &unused);
}
