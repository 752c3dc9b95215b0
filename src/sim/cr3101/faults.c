/* The logger's emergency messages (manual, chapter 7), and trouble with its card. */
#include "sim/cr3101/logger.h"

#include "sim/emcy.h"

enum { EMCY_LOW_BATTERY = 0x5000, EMCY_NO_CARD = 0x5001, EMCY_CRC = 0x5002, EMCY_FILE_LIMIT = 0x6200 };
enum { ERROR_REGISTER_BITS = 0x81 };

static void raise_emcy(struct logger *logger, uint16_t code, unsigned file_number) {
    const struct sim_emcy emcy = { code, ERROR_REGISTER_BITS, { (uint8_t)file_number } };
    sim_emcy_raise(logger->node, &emcy);
}

/* Once for each file, until the next check. */
static void report_damage(struct logger *logger, unsigned file) {
    if (!(logger->damaged_files >> file & 1))
        raise_emcy(logger, EMCY_CRC, file + 1);
    logger->damaged_files |= (uint8_t)(1U << file);
}

/* Assumption: on a card that makes no sense at all, the check ends at the first file. */
enum sdo_abort logger_report_no_access(struct logger *logger) {
    if (logger->is_unreadable)
        report_damage(logger, 0);
    else
        raise_emcy(logger, EMCY_NO_CARD, 0);
    return SDO_ABORT_HARDWARE;
}

void logger_report_limit(struct logger *logger, unsigned file) {
    raise_emcy(logger, EMCY_FILE_LIMIT, file + 1);
}

enum sdo_abort logger_card_failed(struct logger *logger, const struct err *cause) {
    if (cause->code == ERR_INPUT)
        return SDO_ABORT_VALUE;
    sim_network_fail(logger->node->port.network, cause);
    return SDO_ABORT_HARDWARE;
}

enum sdo_abort logger_file_failed(struct logger *logger, unsigned file, const struct err *cause) {
    if (cause->code != ERR_DAMAGED)
        return logger_card_failed(logger, cause);
    report_damage(logger, file);
    return SDO_ABORT_HARDWARE;
}

void logger_self_test(struct logger *logger) {
    if (logger->battery_is_low && !logger->battery_is_reported)
        raise_emcy(logger, EMCY_LOW_BATTERY, 0);
    logger->battery_is_reported = logger->battery_is_low;
    if (logger->check_is_due)
        logger_check_card(logger);
    logger->check_is_due = false;
}
