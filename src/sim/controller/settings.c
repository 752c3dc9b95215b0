/* The controller's keys for `sim set`. */
#include "sim/controller/programs.h"

static struct controller *controller_of(struct sim_subject subject) {
    return subject.node->device;
}

static void set_failure(struct sim_subject subject, int64_t value) {
    controller_of(subject)->failure = (enum flash_failure)value;
}

static int64_t get_failure(struct sim_subject subject) {
    return controller_of(subject)->failure;
}

static void set_blocks(struct sim_subject subject, int64_t off) {
    subject.node->declines_blocks = off != 0;
}

static int64_t get_blocks(struct sim_subject subject) {
    return subject.node->declines_blocks;
}

static void set_confirmation(struct sim_subject subject, int64_t off) {
    controller_of(subject)->reboots_unconfirmed = off != 0;
}

static int64_t get_confirmation(struct sim_subject subject) {
    return controller_of(subject)->reboots_unconfirmed;
}

static bool parse_erase_time(const char *text, int64_t *value, struct err *err) {
    uint64_t duration_us;
    if (!parse_duration(text, &duration_us, err))
        return false;
    *value = (int64_t)duration_us;
    return duration_us <= ERASE_MAX_US ||
           err_set(err, ERR_INPUT, "erasing can take at most %s", format_duration(ERASE_MAX_US).text);
}

static struct quantity_text format_erase_time(int64_t value) {
    return format_duration((uint64_t)value);
}

static void set_erase_time(struct sim_subject subject, int64_t value) {
    controller_of(subject)->erase_us = (uint64_t)value;
}

static int64_t get_erase_time(struct sim_subject subject) {
    return (int64_t)controller_of(subject)->erase_us;
}

const struct sim_setting controller_settings[] = {
    { .key = "fail",
      .values = "none|erase|write|crc|format|address|secured|corrupt|start",
      .help = "How a program download goes wrong",
      .set = set_failure,
      .get = get_failure },
    { .key = "block-transfer",
      .values = "on|off",
      .help = "Whether it accepts SDO block transfers",
      .set = set_blocks,
      .get = get_blocks },
    { .key = "confirm-start",
      .values = "on|off",
      .help = "Whether it confirms a program's start before it reboots",
      .set = set_confirmation,
      .get = get_confirmation },
    { .key = "erase-time",
      .values = "TIME",
      .help = "How long it takes to clear a program",
      .parse = parse_erase_time,
      .format = format_erase_time,
      .set = set_erase_time,
      .get = get_erase_time },
    { 0 },
};
