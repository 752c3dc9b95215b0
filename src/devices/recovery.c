#include "devices/recovery.h"

#include "can/claim.h"
#include "devices/cr3101/hold_journal.h"
#include "devices/identify.h"
#include "devices/journal.h"

#include <string.h>

static bool is_pending(const struct journal_entry *entry) {
    return entry->is_from_this_bus && !entry->is_set_aside;
}

static bool try_entry(struct sdo_client *client, struct journal_entry *entry, enum journal_outcome *outcome,
                      struct err *err) {
    struct identity identity;
    *outcome = JOURNAL_STALE;
    if (!device_identify_alone(client, &identity, err))
        return false;
    if (identity.model != DEVICE_CR3101 || strcmp(entry->device, device_model_name(identity.model)) != 0)
        return true;
    return cr3101_recover(client, entry, !is_pending(entry), outcome, err);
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
                 "read, configure, download or flash-csv restores it from the journal %s",
                 client->node, entry->journal.path);
    return true;
}

void device_warn_if_unrestored(struct sdo_client *client) {
    struct err unused;
    journal_search(client, warn_of_entry, &unused);
}
