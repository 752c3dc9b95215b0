/* The records of one file that a read-out has fetched so far, kept beside the journal for --resume. It is a cache: what
 * is missing or damaged in it is fetched again, and a failure to write it is only a warning. */
#pragma once

#include "devices/cr3101/hold.h"

/* Zero-initialise it. */
struct spool {
    bool is_open;
    int fd;
    struct job *job;
    uint32_t added;
};

/* For a held file, whose records are read with these parts. With `resume`, it keeps those records of a broken read-out
 * that the device still has, and says what it found. False only if the device fails. */
bool spool_open(struct spool *spool, struct cr3101_hold *hold, unsigned file, unsigned parts, bool resume,
                struct err *err);
void spool_close(struct spool *spool);
/* Fills in the record at record->address, if it is there. */
bool spool_get(const struct spool *spool, struct record *record);
void spool_put(struct spool *spool, const struct record *record);
void spool_remove(const struct sdo_client *client, unsigned file);
