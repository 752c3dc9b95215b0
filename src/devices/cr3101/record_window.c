#include "devices/cr3101/record_window.h"

#include "devices/cr3101/card.h"
#include "devices/cr3101/objects.h"

static struct object field(unsigned file, unsigned sub) {
    return cr3101_file_object(file, CR3101_FILE_RECORD, sub);
}

static bool read_time(struct sdo_client *client, unsigned file, struct record_time *time, struct err *err) {
    uint32_t fields[CR3101_YEAR + 1];
    for (unsigned sub = CR3101_MILLISECOND; sub <= CR3101_YEAR; sub++)
        if (!sdo_read_number(client, field(file, sub), sub == CR3101_MILLISECOND ? 2 : 1, &fields[sub], err))
            return false;
    *time = (struct record_time){ .millisecond = (uint16_t)fields[CR3101_MILLISECOND],
                                  .second = (uint8_t)fields[CR3101_SECOND],
                                  .minute = (uint8_t)fields[CR3101_MINUTE],
                                  .hour = (uint8_t)fields[CR3101_HOUR],
                                  .day = (uint8_t)fields[CR3101_DAY],
                                  .month = (uint8_t)fields[CR3101_MONTH],
                                  .year = (uint8_t)fields[CR3101_YEAR] };
    return true;
}

bool cr3101_read_shown(const struct cr3101_window *window, unsigned file, unsigned parts, struct record *record,
                       struct err *err) {
    const struct file_layout *layout = &window->layout->files[file];
    if ((parts & CR3101_PART_TIME) && !read_time(window->client, file, &record->time, err))
        return false;
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (((parts & layout->active) >> c & 1) &&
            !sdo_read_bits(window->client, field(file, CR3101_FIRST_VALUE + c),
                           component_type(layout->components[c].deftype), &record->values[c], err))
            return false;
    uint32_t changed = record->changed;
    if ((parts & CR3101_PART_CHANGED) &&
        !sdo_read_number(window->client, field(file, CR3101_CHANGED), 2, &changed, err))
        return false;
    record->changed = (uint16_t)changed;
    return true;
}

bool cr3101_read_record(const struct cr3101_window *window, unsigned file, unsigned parts, struct record *record,
                        struct err *err) {
    return cr3101_set_pointer(window->client, file, cr3101_pointer_for(window, record->address), err) &&
           cr3101_read_shown(window, file, parts, record, err);
}
