#include "base/bytes.h"
#include "base/quantity.h"

#include <criterion/criterion.h>
#include <string.h>

struct spelling {
    const char *text;
    uint64_t value;
};

typedef bool parser(const char *text, uint64_t *value, struct err *err);

static void expect_read(parser *parse, const struct spelling *cases, size_t count) {
    for (size_t i = 0; i < count; i++) {
        struct err err = { 0 };
        uint64_t value = UINT64_MAX - 1;
        cr_expect(parse(cases[i].text, &value, &err), "%s", err.text);
        cr_expect_eq(value, cases[i].value, "%s", cases[i].text);
    }
}

static void expect_refused(parser *parse, const char *const *texts, size_t count) {
    for (size_t i = 0; i < count; i++) {
        struct err err = { 0 };
        uint64_t value;
        cr_expect_not(parse(texts[i], &value, &err), "%s", texts[i]);
        cr_expect(err.code == ERR_INPUT && strstr(err.text, texts[i]), "%s: %s", texts[i], err.text);
    }
}

static bool parse_node(const char *text, uint64_t *value, struct err *err) {
    return parse_unsigned(text, 1, 127, value, err);
}

static bool parse_wide_bitrate(const char *text, uint64_t *value, struct err *err) {
    uint32_t bitrate = 0;
    const bool ok = parse_bitrate(text, &bitrate, err);
    *value = bitrate;
    return ok;
}

Test(quantity, numbers_are_decimal_or_hexadecimal_and_never_octal) {
    const struct spelling good[] = { { "1", 1 }, { "127", 127 }, { "0x20", 32 }, { "0X7f", 127 }, { "010", 10 } };
    const char *const bad[] = { "", "0", "128", "-1", "0x", "1a", "1.0", "18446744073709551617" };
    expect_read(parse_node, good, COUNT_OF(good));
    expect_refused(parse_node, bad, COUNT_OF(bad));
}

Test(quantity, durations_need_a_unit) {
    const struct spelling good[] = { { "0", 0 },
                                     { "250us", 250 },
                                     { "10 MS", 10000 },
                                     { "1.05s", 1050000 },
                                     { "2min", 120000000 },
                                     { "24h", 86400000000 },
                                     { "7d", 604800000000 } };
    const char *const bad[] = { "", "5", "s", "-1s", "1m", "1,5s", "0.5us", "40000d", "9999999999999999h" };
    expect_read(parse_duration, good, COUNT_OF(good));
    expect_refused(parse_duration, bad, COUNT_OF(bad));
}

Test(quantity, sizes_are_whole_and_unambiguous) {
    const struct spelling good[] = {
        { "4096", 4096 }, { "0x1B", 27 }, { "64 kib", 65536 }, { "1.5MiB", 1572864 }, { "4GiB", 4294967296 }
    };
    const char *const bad[] = { "", "64KB", "1MB", "64k", "1.5", "0.1KiB", "17179869184GiB" };
    expect_read(parse_size, good, COUNT_OF(good));
    expect_refused(parse_size, bad, COUNT_OF(bad));
}

Test(quantity, bit_rates_stay_within_classic_can) {
    const struct spelling good[] = {
        { "125k", 125000 }, { "125000", 125000 }, { "1M", 1000000 }, { "62.5 kbit/s", 62500 }, { "5k", 5000 }
    };
    const char *const bad[] = { "125", "4999", "1000001", "2M", "fast" };
    expect_read(parse_wide_bitrate, good, COUNT_OF(good));
    expect_refused(parse_wide_bitrate, bad, COUNT_OF(bad));
}

Test(quantity, exact_formats_take_the_largest_unit_that_divides) {
    cr_expect_str_eq(format_duration(90000000).text, "90s");
    cr_expect_str_eq(format_duration(120000000).text, "2min");
    cr_expect_str_eq(format_duration(1001).text, "1001us");
    cr_expect_str_eq(format_size(1572864).text, "1536KiB");
    cr_expect_str_eq(format_size(0).text, "0");
    cr_expect_str_eq(format_bitrate(1000000).text, "1M");
    cr_expect_str_eq(format_bitrate(62500).text, "62500");
}

Test(quantity, rough_durations_carry_when_they_round) {
    cr_expect_str_eq(format_rough_duration(400000).text, "0.4 s");
    cr_expect_str_eq(format_rough_duration(59700000).text, "1 min 00 s");
    cr_expect_str_eq(format_rough_duration(7500000000).text, "2 h 05 min");
}
