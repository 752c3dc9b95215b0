#include "base/digit_word.h"

/* Each level counts through one digit, after those that `x` holds already. */
#define FOURTH(x)                                                                                                      \
    (x), (x) + 0x01000000, (x) + 0x02000000, (x) + 0x03000000, (x) + 0x04000000, (x) + 0x05000000, (x) + 0x06000000,   \
        (x) + 0x07000000, (x) + 0x08000000, (x) + 0x09000000
#define THIRD(x)                                                                                                       \
    FOURTH(x), FOURTH((x) + 0x010000), FOURTH((x) + 0x020000), FOURTH((x) + 0x030000), FOURTH((x) + 0x040000),         \
        FOURTH((x) + 0x050000), FOURTH((x) + 0x060000), FOURTH((x) + 0x070000), FOURTH((x) + 0x080000),                \
        FOURTH((x) + 0x090000)
#define SECOND(x)                                                                                                      \
    THIRD(x), THIRD((x) + 0x0100), THIRD((x) + 0x0200), THIRD((x) + 0x0300), THIRD((x) + 0x0400), THIRD((x) + 0x0500), \
        THIRD((x) + 0x0600), THIRD((x) + 0x0700), THIRD((x) + 0x0800), THIRD((x) + 0x0900)

const uint32_t digit_quartets[10000] = { SECOND(0), SECOND(1), SECOND(2), SECOND(3), SECOND(4),
                                         SECOND(5), SECOND(6), SECOND(7), SECOND(8), SECOND(9) };
