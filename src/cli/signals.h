/* Turns SIGINT, SIGTERM, SIGHUP and a closed pipe into a request to stop, so that a device is put back first. */
#pragma once

#include "base/job.h"

/* The job must outlive the process's work. */
void signals_catch(struct job *job);
