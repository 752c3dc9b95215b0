/* What the commands for a CO401Memory1 share. */
#pragma once

#include "cli/cli.h"
#include "devices/co401memory1/memory.h"
#include "devices/co401memory1/serial_link.h"

extern const struct cli_option mem_serial_option, mem_baud_option, mem_offset_option, mem_for_option, mem_count_option;

/* --offset, with `length` bytes from there. */
bool mem_span(const struct cli *cli, uint64_t length, struct co401_span *span, struct err *err);
/* Opens --serial. */
bool mem_open_serial(struct cli *cli, struct co401_link *link, struct err *err);
/* Opens --serial, or else the node, for which `client` is the storage. Close the link with co401_link_close. */
bool mem_open(struct cli *cli, struct sdo_client *client, struct co401_link *link, struct err *err);

bool mem_run_can_send(struct cli *cli, struct err *err);
bool mem_run_can_watch(struct cli *cli, struct err *err);
