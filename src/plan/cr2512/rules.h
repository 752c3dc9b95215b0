/* Which values a CR2512's settings may have, alone and together. All of them are numbers of at most four bytes. */
#pragma once

#include "plan/plan.h"

#define CR2512_SETTINGS_CAPACITY 48

struct cr2512_setting {
    const struct dictionary_entry *entry;
    uint32_t value;
};

struct cr2512_settings {
    struct cr2512_setting items[CR2512_SETTINGS_CAPACITY];
    size_t count;
};

/* Every setting has ROLE_OWN, since each write must fall within the time that auto-save is on. */
enum object_role cr2512_role_of(struct object object);
bool cr2512_check_value(const struct plan_object *value, struct err *err);

/* Lists the dictionary's settings, each as 0, which conflicts with nothing. They borrow its entries. */
void cr2512_settings_init(struct cr2512_settings *settings, const struct dictionary *dictionary);
bool cr2512_settings_read(struct sdo_client *client, struct cr2512_settings *settings, struct err *err);
/* 0 if the object is no setting. */
uint32_t cr2512_settings_get(const struct cr2512_settings *settings, struct object object);

/* Why `setting` may not stand beside the others, or NULL if it may. `rival` gets the first one that is in its way. */
const char *cr2512_find_conflict(const struct cr2512_settings *settings, struct cr2512_setting setting, size_t *rival);
/* ERR_INPUT, with its place, if a value of the plan conflicts with another, or with one of `found` that it leaves. */
bool cr2512_check_together(const struct plan_node *node, const struct cr2512_settings *found, struct err *err);

/* "pwm", "1500mA": as a plan spells it. */
struct plan_name cr2512_value_words(struct cr2512_setting setting);
