#include "cli/cmd_monitor.h"

#include "can/capture.h"

#include <stdio.h>

const struct cli_option monitor_plan_option = {
    .name = "plan",
    .value = "PLAN",
    .help = "The plan or DCF that names the devices and the values in their PDOs",
};
const struct cli_option monitor_for_option = {
    .name = "for",
    .value = "TIME",
    .help = "Stop after this time; in a capture, counted from its first frame",
};
const struct cli_option monitor_count_option = { .name = "count", .value = "N", .help = "Stop after N lines" };
const struct cli_option capture_interface_option = {
    .name = "interface",
    .value = "NAME",
    .help = "Take only the frames that were recorded on this interface",
};

bool run_monitor(struct cli *cli, struct err *err) {
    if (cli->operand_count == 0)
        return err_set(err, ERR_INPUT, "name a capture");
    struct capture *capture = capture_open(cli->operands[0], err);
    const struct capture_frame *next = NULL;
    bool ok = capture != NULL;
    while (ok && (ok = capture_next(capture, &next, err)) && next)
        puts(frame_format(&next->frame).text);
    capture_close(capture);
    return ok;
}
