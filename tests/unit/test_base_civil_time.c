#include "base/bytes.h"
#include "base/civil_time.h"

#include <criterion/criterion.h>
#include <time.h>

Test(civil_time, agrees_with_the_c_library_from_1960_to_2255) {
    for (time_t seconds = -315619200; seconds < INT64_C(9025257600); seconds += 86400 - 7) {
        struct tm expected;
        gmtime_r(&seconds, &expected);
        const int64_t civil_us = (int64_t)seconds * 1000000 + 999000;
        const struct civil_time time = civil_from_us(civil_us);
        const bool agrees = time.year == expected.tm_year + 1900 && time.month == expected.tm_mon + 1 &&
                            time.day == expected.tm_mday && time.hour == expected.tm_hour &&
                            time.minute == expected.tm_min && time.second == expected.tm_sec &&
                            time.millisecond == 999 && civil_weekday(&time) == expected.tm_wday;
        if (!agrees || !civil_is_valid(&time) || civil_to_us(&time) != civil_us)
            cr_assert_fail("%lld s became %s", (long long)seconds, civil_format(civil_us).text);
    }
}

Test(civil_time, a_time_spans_its_last_unit) {
    static const struct {
        const char *text;
        int64_t civil_us, span_us;
    } cases[] = {
        { "2017-08-17", 1502928000000000, 86400000000 },
        { "2017-08-17 15:47", 1502984820000000, 60000000 },
        { "2017-08-17T15:47:46", 1502984866000000, 1000000 },
        { "2017-08-17T15:47:46.421", 1502984866421000, 1000 },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct err err = { 0 };
        int64_t civil_us, span_us;
        cr_assert(civil_parse(cases[i].text, &civil_us, &span_us, &err), "%s", err.text);
        cr_expect(civil_us == cases[i].civil_us && span_us == cases[i].span_us, "%s", cases[i].text);
    }
}

Test(civil_time, impossible_and_zoned_times_are_refused) {
    const char *const texts[] = {
        "",           "2023-02-29",       "2100-02-29",       "2024-04-31",  "2024-13-01",
        "2024-01-00", "2024-01-01T24:00", "2024-01-01T10:60", "2024-01-01T", "2024-01-01T10:00:00+02:00",
        "01/02/2024"
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct err err = { 0 };
        int64_t civil_us;
        cr_expect_not(civil_parse(texts[i], &civil_us, NULL, &err), "%s", texts[i]);
        cr_expect_eq(err.code, ERR_INPUT);
    }
}

Test(civil_time, formatting_never_rounds_into_the_future) {
    cr_expect_str_eq(civil_format(1502984866421964).text, "2017-08-17T15:47:46.421");
    cr_expect_str_eq(civil_format(-1).text, "1969-12-31T23:59:59.999");
}
