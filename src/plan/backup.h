/* A built-in device's present configuration as a plan. */
#pragma once

#include "canopen/dictionary.h"
#include "plan/plan.h"

/* The caller has identified the device. Only reads. What a plan cannot bring back gets a warning. The caller deletes
 * the document. */
cJSON *plan_back_up(struct sdo_client *client, const struct plan_device *device, struct err *err);

/* The rest is for struct plan_device. */

struct plan_backup {
    struct sdo_client *client;
    struct dictionary dictionary;
    cJSON *plan, *objects;
    bool failed; /* out of memory; it stays set, so a run of additions needs one check */
};

/* Takes over `item`, and returns it, or NULL. `key` is NULL where `parent` is a list. */
cJSON *backup_add(struct plan_backup *backup, cJSON *parent, const char *key, cJSON *item);
void backup_add_text(struct plan_backup *backup, cJSON *parent, const char *key, const char *text);
void backup_add_number(struct plan_backup *backup, cJSON *parent, const char *key, uint32_t number);
/* Adds to "objects". */
void backup_add_object(struct plan_backup *backup, struct object object, cJSON *item);
cJSON *backup_hex(uint32_t number, int digits);
/* The factory value, at this node's ID, of an object that the dictionary has. */
uint32_t backup_default(const struct plan_backup *backup, struct object object);
