/* The logger's emergency messages (manual, chapter 7), and trouble with its card. */
#include "sim/cr3101/logger.h"

#include "sim/emcy.h"

enum { EMCY_NO_CARD = 0x5001, EMCY_FILE_LIMIT = 0x6200, ERROR_REGISTER_BITS = 0x81 };

static void raise_emcy(struct logger *logger, uint16_t code, unsigned file_number) {
    const struct sim_emcy emcy = { code, ERROR_REGISTER_BITS, { (uint8_t)file_number } };
    sim_emcy_raise(logger->node, &emcy);
}

enum sdo_abort logger_report_no_card(struct logger *logger) {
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
