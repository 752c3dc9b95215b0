#include "can/capture_words.h"

#include "base/bytes.h"

#include <strings.h>

#define SCALED_DIGIT_LIMIT 18
#define LENGTH_CODE_MAX 15

struct word word_next(const char **at) {
    const char *start = *at;
    while (*start == ' ' || *start == '\t')
        start++;
    const char *end = start;
    while (*end && *end != ' ' && *end != '\t')
        end++;
    *at = end;
    return (struct word){ start, (size_t)(end - start) };
}

bool word_is_one_of(struct word word, const char *const *texts) {
    for (; *texts; texts++)
        if (strlen(*texts) == word.length && strncasecmp(word.text, *texts, word.length) == 0)
            return true;
    return false;
}

bool word_to_number(struct word word, unsigned base, uint32_t max, uint32_t *value) {
    uint64_t number = 0;
    for (size_t i = 0; i < word.length; i++) {
        const int digit = hex_digit(word.text[i]);
        if (digit < 0 || (unsigned)digit >= base)
            return false;
        number = number * base + (unsigned)digit;
        if (number > max)
            return false;
    }
    *value = (uint32_t)number;
    return word.length > 0;
}

bool word_to_scaled(struct word word, unsigned decimals, int64_t *value) {
    size_t at = 0;
    *value = 0;
    for (; at < word.length && word.text[at] != '.' && word.text[at] != ','; at++) {
        if (word.text[at] < '0' || word.text[at] > '9' || at + decimals >= SCALED_DIGIT_LIMIT)
            return false;
        *value = *value * 10 + (word.text[at] - '0');
    }
    if (at == 0)
        return false;
    for (at++; at < word.length; at++) {
        if (word.text[at] < '0' || word.text[at] > '9')
            return false;
        if (decimals > 0) {
            *value = *value * 10 + (word.text[at] - '0');
            decimals--;
        }
    }
    for (; decimals > 0; decimals--)
        *value *= 10;
    return true;
}

bool word_to_interface(struct word word, struct capture_frame *frame) {
    if (word.length == 0 || word.length > CAPTURE_INTERFACE_LIMIT)
        return false;
    memcpy(frame->interface, word.text, word.length);
    frame->interface[word.length] = '\0';
    return true;
}

bool word_to_id(struct word word, unsigned base, struct frame *frame) {
    return word_to_number(word, base, frame->extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX, &frame->id);
}

bool word_to_length(struct word word, unsigned base, struct frame *frame) {
    uint32_t code;
    if (!word_to_number(word, base, LENGTH_CODE_MAX, &code))
        return false;
    frame->length = (uint8_t)(code < sizeof frame->data ? code : sizeof frame->data);
    return true;
}

bool words_to_data(const char **at, unsigned base, struct frame *frame) {
    for (size_t i = 0; i < frame->length; i++) {
        const struct word word = word_next(at);
        uint32_t byte;
        if ((base == 16 && word.length != 2) || !word_to_number(word, base, UINT8_MAX, &byte))
            return false;
        frame->data[i] = (uint8_t)byte;
    }
    return true;
}
