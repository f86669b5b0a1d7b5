/* Reads the file and the `format` of a text input, and reports what its reader noted. */
#include "solver/scenario/files/text_input.h"

#include <math.h>
#include <string.h>

#include "solver/base/datetime_parse.h"
#include "solver/base/text.h"
#include "solver/base/units.h"
#include "solver/scenario/schema/bind.h"

enum { MOST_ACCOUNTS = 100, FAR_FROM_GREENWICH_DEG = 30 };

dw_status dw_text_input_open(const dw_scenario *scenario, const dw_key_place *place,
                             dw_text_input *input, dw_error *error)
{
    return dw_text_input_open_at(scenario, place, "file", input, error);
}

dw_status dw_text_input_open_at(const dw_scenario *scenario, const dw_key_place *place,
                                const char *key, dw_text_input *input, dw_error *error)
{
    const json_t *group = dw_key_value(scenario->document, place);
    *input =
        (dw_text_input){.path = json_string_value(json_object_get(group, key)),
                        .format = {dw_format("%s", dw_key_path(DW_KEY_IN(place, "format")).text),
                                   .utc_offset_h = NAN}};
    dw_table_format *format = &input->format;
    dw_bind_format(json_object_get(group, "format"), format);
    input->utc_offset_h =
        isnan(format->utc_offset_h) ? scenario->site.utc_offset_h : format->utc_offset_h;
    if (dw_file_read_encoded(input->path, DW_MAX_TEXT_BYTES, format->encoding, &input->guessed,
                             &input->text, error) == DW_OK)
        return DW_OK;
    return dw_error_prefix(error, "%s %s.encoding", format->encoding ? "with" : "without",
                           format->key);
}

/* A reader that finds no zone itself takes the one that it is given. */
static void account_for(const dw_text_input *input, dw_notes *notes)
{
    const char *slash = strrchr(input->path, '/');
    dw_notes_set(notes, "file", dw_notes_text(slash ? slash + 1 : input->path));
    if (!json_object_get(notes->account, "begin") || json_object_get(notes->account, "zone"))
        return;
    notes->has_own_clock = !isnan(input->format.utc_offset_h);
    dw_notes_set(notes, "zone", json_sprintf("UTC%+g", input->utc_offset_h));
    dw_notes_set(notes, "zone_from", json_string(notes->has_own_clock ? "format" : "site"));
}

void dw_text_input_close(dw_text_input *input, dw_notes *notes)
{
    if (notes)
        account_for(input, notes);
    const char *name = input->guessed.name;
    if (notes && *name && dw_text_find_word("windows-1252 ISO-8859-1", name) < 0)
        DW_PUSH(notes,
                dw_format(
                    "the file is not Unicode, and is read as %s; if that is wrong, set %s.encoding",
                    name, input->format.key));
    free(input->text);
    free((char *)input->format.key);
    free(input->format.columns);
    free(input->format.units);
}

json_t *dw_text_input_cache_key(const dw_scenario *scenario, const dw_key_place *place)
{
    const json_t *group = dw_key_value(scenario->document, place);
    return json_pack("[sOO?]", place->key, json_object_get(group, "file"),
                     json_object_get(group, "format"));
}

/* The offset from UTC in which the user wrote time.start. */
static double start_offset_h(const dw_scenario *scenario)
{
    const char *text = json_string_value(dw_key_value(scenario->document, DW_KEY("time", "start")));
    dw_datetime start;
    return text && dw_datetime_parse(text, &start) ? start.zone_s / DW_SECONDS_PER_HOUR : 0;
}

/* The site's clock is UTC by default, which is easily overlooked. A file that gives its own
 * longitude is judged by that, in derive/site/site.c. */
static void warn_of_default_clock(dw_scenario *scenario, const dw_key_place *place,
                                  const dw_notes *notes)
{
    const bool is_elsewhere = notes->is_never_utc || start_offset_h(scenario) != 0 ||
                              fabs(scenario->site.longitude_deg) > FAR_FROM_GREENWICH_DEG;
    if (is_elsewhere && scenario->site.utc_offset_h == 0 && !notes->has_own_clock &&
        json_object_get(notes->account, "zone") &&
        !json_object_get(notes->account, "longitude_deg"))
        dw_scenario_warn(scenario,
                         "%s: the file names no zone, and site.utc_offset_h is 0, so its times are "
                         "taken for UTC; if they are local, set site.utc_offset_h",
                         dw_key_path(place).text);
}

/* Adds a file's account to the scenario's, unless that has it or is full. Returns whether it did.
 */
static bool add_account(dw_scenario *scenario, const dw_key_place *place, json_t *account)
{
    if (!account || json_array_size(scenario->inputs) == MOST_ACCOUNTS)
        return false;
    for (size_t at = 0; at < json_array_size(scenario->inputs); at++)
        if (json_object_get(json_array_get(scenario->inputs, at), "file") ==
            json_object_get(account, "file"))
            return false;
    json_t *entry = json_pack("{so}", "key", dw_notes_text(dw_key_path(place).text));
    json_object_update(entry, account);
    if (!scenario->inputs)
        scenario->inputs = json_array();
    json_array_append_new(scenario->inputs, entry);
    return true;
}

void dw_text_input_warn(dw_scenario *scenario, const dw_key_place *place, const dw_notes *notes)
{
    if (add_account(scenario, place, notes->account))
        warn_of_default_clock(scenario, place, notes);
    for (size_t note = 0; note < notes->count; note++)
        dw_scenario_warn(scenario, "%s: %s", dw_key_path(place).text, notes->items[note]);
}
