/* Switching a CR3101 into PDO read mode (20F5 = 1), and back. The setting shows at once but counts only after a reset,
 * and until then a request would be logged as a record. So the caller holds every file first. */
#pragma once

#include "devices/cr3101/hold.h"

#define CR3101_LOGGING_MODE 0
#define CR3101_PDO_READ_MODE 1

enum pdo_part { PDO_PART_VALUES = 0, PDO_PART_TIME = 1 };

struct frame cr3101_pdo_request(uint8_t node, unsigned file, uint32_t pointer, enum pdo_part part);

/* Only reads. ERR_UNSAFE while a new node ID or bit rate waits, since a reset would bring it in. */
bool cr3101_check_reset_is_safe(struct sdo_client *client, struct err *err);

struct pdo_entry {
    bool may_reset;
    unsigned probe_file; /* held, and with a record */
    /* The result. Without `may_reset`, the device may turn out not to be in the mode. */
    bool is_active;
    struct frame probe_answer;
};

/* Leave the mode after a failure, too. */
bool cr3101_enter_pdo_mode(struct cr3101_hold *hold, struct pdo_entry *entry, struct err *err);
/* Puts back 20F5, the COB-ID and the NMT state. Does nothing if they are not held. */
bool cr3101_leave_pdo_mode(struct cr3101_hold *hold, struct err *err);
/* Whether 20F5 and the COB-ID have values that this hold may have left. */
bool cr3101_pdo_settings_fit(const struct cr3101_hold *hold, bool *fit, struct err *err);
