/* Collects what an import has to tell the user. */
#include "solver/scenario/import/study.h"

#include <ctype.h>

#include "solver/base/text.h"
#include "solver/base/units.h"

/* For one reason, so that a file of nonsense gets a short report. */
enum { MOST_SUBJECTS = 50 };

json_t *dw_import_text(const char *text)
{
    DW_AUTO_FREE char *copy = dw_format("%s", text);
    dw_text_repair(copy);
    return json_string(copy);
}

void dw_import_warn(dw_import_study *study, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    DW_AUTO_FREE char *text = dw_format_list(format, arguments);
    va_end(arguments);
    for (char *letter = text; *letter; letter++) /* a file must not steer the terminal */
        *letter = iscntrl((unsigned char)*letter) ? '?' : *letter;
    json_array_append_new(study->warnings, dw_import_text(text));
}

void dw_import_pass_over(dw_import_study *study, const dw_aermod_card *card, const char *subject,
                         const char *reason)
{
    if (!json_object_get(study->unhonoured, reason)) {
        DW_AUTO_FREE char *place = card ? dw_format("%s:%zu: ", card->path, card->line) : NULL;
        json_object_set_new(study->unhonoured, reason,
                            json_pack("[o{}]", dw_import_text(place ? place : "")));
    }
    json_t *subjects = json_array_get(json_object_get(study->unhonoured, reason), 1);
    const bool has_room = json_object_size(subjects) < MOST_SUBJECTS;
    json_object_set_new_nocheck(
        subjects, has_room || json_object_get(subjects, subject) ? subject : "others", json_true());
}

/* Returns a new list of an object's keys, as in "A, B and C". */
static char *list_of(json_t *subjects)
{
    char *list = dw_format("%s", "");
    size_t left = json_object_size(subjects);
    const char *subject;
    const json_t *value;
    json_object_foreach (subjects, subject, value) {
        DW_AUTO_FREE char *before = list;
        left--;
        list = dw_format("%s%s%s", before, subject, left > 1 ? ", " : left == 1 ? " and " : "");
    }
    return list;
}

void dw_import_report(dw_import_study *study)
{
    const char *reason;
    json_t *entry;
    json_object_foreach (study->unhonoured, reason, entry) {
        json_t *subjects = json_array_get(entry, 1);
        DW_AUTO_FREE char *list = list_of(subjects);
        dw_import_warn(study, "%s%s %s not honoured: %s",
                       json_string_value(json_array_get(entry, 0)), list,
                       json_object_size(subjects) > 1 ? "are" : "is", reason);
    }
}

dw_import_word dw_import_upper(const char *word)
{
    dw_import_word upper = {0};
    for (size_t i = 0; word[i] && i + 1 < sizeof upper.text; i++)
        upper.text[i] = (char)toupper((unsigned char)word[i]);
    return upper;
}

double dw_import_unit_m(const char *word)
{
    return strcasecmp(word, "FEET") == 0 ? DW_FOOT_M : 1;
}
