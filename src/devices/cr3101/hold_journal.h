/* A hold in the journal, and what becomes of one that an earlier run left there. */
#pragma once

#include "devices/cr3101/hold.h"

/* Before a change. Once nothing is held, it removes the journal. */
bool cr3101_hold_save(struct cr3101_hold *hold, struct err *err);
/* After something has been put back. A full disk must not stop the rest, so a failure is only a warning. */
void cr3101_hold_save_progress(struct cr3101_hold *hold);

/* Puts everything back: first the PDO mode, and last the files' modes. */
bool cr3101_hold_release(struct cr3101_hold *hold, struct err *err);
/* Likewise after work that may have failed with `err`. That error leads, and one of the release is added to it. */
bool cr3101_hold_release_after(struct cr3101_hold *hold, bool ok, struct err *err);

journal_recovery cr3101_recover;
