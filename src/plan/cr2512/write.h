/* Comparing a CR2512 with its plan, and writing the differences in a safe order. */
#pragma once

#include "plan/cr2512/rules.h"
#include "plan/run.h"

struct cr2512_state {
    struct cr2512_settings settings;
    bool auto_save;
};

/* Reads the device into run->state, which is one of the above, and lists what differs. */
bool cr2512_compare(struct plan_run *run, struct change_list *list, struct err *err);
/* Writes from that state, and reads each value back. The device saves them even if its auto-save is to stay off. */
bool cr2512_write(struct plan_run *run, struct err *err);
