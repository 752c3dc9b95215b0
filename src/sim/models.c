#include "sim/model.h"

#include "base/bytes.h"
#include "base/text.h"
#include "sim/co401memory1/model.h"
#include "sim/controller/model.h"
#include "sim/cp240/model.h"
#include "sim/cr2512/model.h"
#include "sim/cr3101/model.h"

static const struct sim_model *const models[] = {
    &sim_cr3101_model, &sim_cr2512_model, &sim_co401memory1_model, &sim_cp240_model, &sim_controller_model,
};

const struct sim_model *sim_model_find(const char *name, struct err *err) {
    for (size_t i = 0; i < COUNT_OF(models); i++)
        if (text_equal_nocase(name, models[i]->name) || (models[i]->alias && text_equal_nocase(name, models[i]->alias)))
            return models[i];
    struct buffer known = { 0 };
    for (size_t i = 0; i < COUNT_OF(models); i++)
        buffer_printf(&known, "%s%s", i > 0 ? ", " : "", models[i]->name);
    err_format(err, ERR_INPUT, "there is no model \"%s\"; the models are: %s", text_shown(name).text,
               buffer_text(&known));
    err_extend(err, "The name of a file that ends in .eds or .dcf makes a node from that file.");
    buffer_free(&known);
    return NULL;
}
