#include "base/bytes.h"
#include "canopen/eds/eds.h"

#include <criterion/criterion.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>

static const char sample[] =
    "[DeviceInfo]\nVendorName=M\xC3\xBCller ; Sohn\nVendorNumber=7\nBaudRate_250=1\nCompactPDO=0x13\nNrOfTXPDO=1\n"
    "LSS_Supported=1\n[DummyUsage]\nDummy0005=1\n[DeviceComissioning]\nNodeID=9\nBaudrate=250\n"
    "[2000]\nParameterName=\" "
    "Gain\\x0A[1]\"\nDataType=8\nAccessType=rww\nDefaultValue=0x7FC00001\nParameterValue=-0.1\n"
    "[2001]\nParameterName=List\nObjectType=8\nCompactSubObj=2\nDataType=2\nAccessType=rwr\nLowLimit=-5\nPDOMapping=1\n"
    "[2001Value]\n2=0xFF\n[2001Denotation]\n1=Left\n"
    "[2002]\nDataType=9\nAccessType=rw\nDefaultValue=a # b\nParameterValue=\"\"\n"
    "[2003]\nDataType=0x40\nAccessType=wo\nDefaultValue=1\n"
    "[2004sub3]\nDataType=7\nAccessType=const\nDefaultValue=$NODEID+1\nParameterValue=soon\n"
    "[2005]\nDataType=10\nAccessType=rw\nParameterValue=01 fe\n";

static bool same_text(const char *a, const char *b) {
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_number(struct dictionary_number a, struct dictionary_number b) {
    return a.given == b.given && a.plus_node_id == b.plus_node_id && a.bits == b.bits;
}

static bool same_bytes(const uint8_t *a, size_t a_size, const uint8_t *b, size_t b_size) {
    return a && b ? a_size == b_size && memcmp(a, b, a_size) == 0 : a == b;
}

static bool same_entry(const struct dictionary_entry *a, const struct dictionary_entry *b) {
    return object_equal(a->object, b->object) && same_text(a->name, b->name) &&
           same_text(a->parent_name, b->parent_name) && same_text(a->denotation, b->denotation) && a->type == b->type &&
           a->unknown_deftype == b->unknown_deftype && same_text(eds_access_name(a), eds_access_name(b)) &&
           a->mappable == b->mappable && a->in_array == b->in_array && same_number(a->initial, b->initial) &&
           same_number(a->low, b->low) && same_number(a->high, b->high) && same_number(a->configured, b->configured) &&
           same_bytes(a->initial_bytes, a->initial_size, b->initial_bytes, b->initial_size) &&
           same_bytes(a->configured_bytes, a->configured_size, b->configured_bytes, b->configured_size) &&
           same_text(a->bad_initial_text, b->bad_initial_text) &&
           same_text(a->bad_configured_text, b->bad_configured_text);
}

static bool same_device(const struct eds *a, const struct eds *b) {
    return same_text(a->vendor_name, b->vendor_name) && same_text(a->product_name, b->product_name) &&
           same_number(a->vendor_id, b->vendor_id) && same_number(a->product_code, b->product_code) &&
           same_number(a->revision, b->revision) && memcmp(a->bitrates, b->bitrates, sizeof a->bitrates) == 0 &&
           a->is_dcf == b->is_dcf && a->node_id == b->node_id && a->bitrate == b->bitrate &&
           a->dummy_types == b->dummy_types && a->supports_lss == b->supports_lss &&
           a->dictionary.count == b->dictionary.count;
}

/* Frees `eds`. */
static void assert_round_trip(struct eds *eds, const char *name) {
    struct err err = { 0 };
    struct buffer text = { 0 };
    struct eds again = { 0 };
    cr_assert(eds_write(eds, name, &text));
    cr_assert(eds_parse(name, buffer_text(&text), &again, NULL, &err), "%s", err.text);
    cr_assert(same_device(eds, &again), "%s", name);
    for (size_t i = 0; i < eds->dictionary.count; i++)
        cr_assert(same_entry(&eds->dictionary.entries[i], &again.dictionary.entries[i]), "%s %s", name,
                  object_format(eds->dictionary.entries[i].object).text);
    buffer_free(&text);
    eds_free(&again);
    eds_free(eds);
}

/* $CANMEM_EDS_FILES may give a pattern for more files. */
Test(eds, what_is_written_reads_back_the_same) {
    struct err err = { 0 };
    struct eds eds = { 0 };
    cr_assert(eds_parse("sample", sample, &eds, NULL, &err), "%s", err.text);
    cr_assert_eq(eds.dictionary.count, 4 + 9 + 8);
    assert_round_trip(&eds, "sample");
    const char *pattern = getenv("CANMEM_EDS_FILES");
    if (!pattern)
        return;
    glob_t found;
    cr_assert_eq(glob(pattern, 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        cr_assert(eds_load(found.gl_pathv[i], &eds, NULL, &err), "%s", err.text);
        assert_round_trip(&eds, found.gl_pathv[i]);
    }
    globfree(&found);
}

Test(eds, any_byte_of_a_string_survives) {
    struct eds eds = { .is_dcf = true };
    for (unsigned byte = 0; byte <= UINT8_MAX; byte++) {
        const uint8_t value[] = { (uint8_t)byte, '\\', 'x', '4', '1', '"', (uint8_t)byte };
        const struct dictionary_entry entry = { .object = object_at(0x2000 + byte, 0),
                                                .name = "a\n[1000]\r\"\\x41 ",
                                                .type = value_type_of(DEFTYPE_STRING),
                                                .configured = { .given = true },
                                                .configured_bytes = value,
                                                .configured_size = sizeof value };
        cr_assert(dictionary_add(&eds.dictionary, &entry));
    }
    assert_round_trip(&eds, "strings");
}

Test(eds, a_damaged_file_is_refused_or_round_trips) {
    static const char marks[] = "[]=\n\"\\;#$+-0x9 ";
    unsigned seed = 1;
    for (unsigned round = 0; round < 500; round++) {
        char text[sizeof sample];
        memcpy(text, sample, sizeof text);
        for (unsigned change = 0; change < 4; change++) {
            const size_t at = (size_t)rand_r(&seed) % (sizeof text - 1);
            text[at] = marks[(size_t)rand_r(&seed) % (sizeof marks - 1)];
        }
        struct err err = { 0 };
        struct eds eds = { 0 };
        if (eds_parse("damaged", text, &eds, NULL, &err))
            assert_round_trip(&eds, text);
        else
            cr_assert_eq(err.code, ERR_INPUT);
    }
}
