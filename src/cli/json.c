#include "cli/cli.h"

#include <stdio.h>
#include <stdlib.h>

bool cli_print_json(cJSON *document, struct err *err) {
    char *text = document ? cJSON_PrintUnformatted(document) : NULL;
    cJSON_Delete(document);
    if (!text)
        return err_no_memory(err);
    /* cJSON leaves DEL and the C1 controls as they are, and a terminal would act on them. */
    for (const unsigned char *at = (unsigned char *)text; *at; at++) {
        if (*at == 0x7F || (*at == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0))
            printf("\\u%04x", *at == 0x7F ? *at : *++at);
        else
            putchar(*at);
    }
    putchar('\n');
    free(text);
    return true;
}
