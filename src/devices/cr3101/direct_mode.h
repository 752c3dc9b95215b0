/* A file in direct mode, with its Receive PDO switched off: in that mode the machine's frames would land in whichever
 * record is selected. The COB-ID is in the journal while it is changed. */
#pragma once

#include "devices/cr3101/record_window.h"
#include "devices/journal.h"

struct cr3101_direct {
    struct sdo_client *client;
    unsigned file;
    uint32_t cob_id;
    struct journal journal;
};

/* For a file in read mode. Leave after a failure, too. */
bool cr3101_enter_direct(struct cr3101_direct *direct, const struct cr3101_window *window, unsigned file,
                         struct err *err);
/* Sets read mode, and then the COB-ID. If that fails, the journal stays. */
bool cr3101_leave_direct(struct cr3101_direct *direct, struct err *err);

bool cr3101_is_direct_journal(const cJSON *state);
journal_recovery cr3101_recover_direct;
