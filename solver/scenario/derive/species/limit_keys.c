/* Lays a limit's keys over its standard's form. */
#include "solver/scenario/derive/species/limit_keys.h"

#include <math.h>

#include "solver/base/text.h"
#include "solver/scenario/schema/parameters.h"

bool dw_limit_keys_have_any(const json_t *keys, const char *names)
{
    const char *name = NULL;
    for (size_t length; (length = dw_text_next_word(names, &name)) > 0;)
        if (json_object_getn(keys, name, length))
            return true;
    return false;
}

/* Returns the index of the word that the key has, or `otherwise` if it is not set. */
static int word_of(const json_t *keys, const char *key, int otherwise)
{
    const dw_parameter *row =
        dw_parameter_member(dw_parameter_member(&dw_parameters, "limits")->item, key);
    const int index = dw_text_index(row->words, json_string_value(json_object_get(keys, key)));
    return index < 0 ? otherwise : index;
}

double dw_limit_keys_number(const json_t *keys, const char *key, double otherwise)
{
    const json_t *value = json_object_get(keys, key);
    return !value                   ? otherwise
           : json_is_boolean(value) ? json_is_true(value)
                                    : json_number_value(value);
}

const dw_standard *dw_limit_keys_standard(const json_t *keys)
{
    const int index = word_of(keys, "standard", -1);
    return index < 0 ? NULL : &dw_standards[index];
}

const char *dw_limit_keys_species(const json_t *keys)
{
    const char *name = json_string_value(json_object_get(keys, "species"));
    const dw_standard *standard = dw_limit_keys_standard(keys);
    return name || !standard ? name : standard->species;
}

double dw_limit_keys_reference_k(const json_t *keys)
{
    const dw_standard *standard = dw_limit_keys_standard(keys);
    return dw_limit_keys_number(keys, "reference_k",
                                standard && !standard->ambient ? standard->law->reference_k : 0);
}

static void read_period(const json_t *keys, dw_limit_form *form)
{
    if (!dw_limit_keys_have_any(keys, "mean_h mean_min mean_over"))
        return;
    const double minutes = round(dw_limit_keys_number(
        keys, "mean_min", DW_MINUTES_PER_HOUR * dw_limit_keys_number(keys, "mean_h", 0)));
    const bool is_year = minutes >= DW_MINUTES_PER_LEAP_YEAR - DW_MINUTES_PER_DAY &&
                         !dw_limit_keys_number(keys, "running", 0);
    form->period = word_of(keys, "mean_over", is_year ? DW_OVER_YEAR : DW_OVER_MINUTES);
    form->minutes = form->period == DW_OVER_MINUTES ? (int32_t)minutes : 0;
    form->day_start_h = 0;
}

dw_limit_form dw_limit_keys_form(const json_t *keys)
{
    const dw_standard *standard = dw_limit_keys_standard(keys);
    dw_limit_form form = standard ? standard->form : (dw_limit_form){0};
    read_period(keys, &form);
    form.running = (int32_t)dw_limit_keys_number(keys, "running", form.running);
    form.daily_max = (int32_t)dw_limit_keys_number(keys, "daily_max", form.daily_max);
    form.percentile = dw_limit_keys_number(
        keys, "percentile", dw_limit_keys_have_any(keys, "rank") ? 0 : form.percentile);
    form.rank =
        form.percentile > 0 ? 1 : (int32_t)fmax(1, dw_limit_keys_number(keys, "rank", form.rank));
    if (form.percentile > 0 && form.years == DW_YEARS_POOLED)
        form.years = DW_YEARS_WORST;
    form.years = word_of(keys, "years", form.years);
    if (form.joined_years == 0 || dw_limit_keys_have_any(keys, "years rank percentile"))
        form.joined_years = 1;
    form.disjoint &= dw_limit_can_be_disjoint(&form);
    form.keeps_incomplete = (int32_t)dw_limit_keys_number(keys, "keeps_incomplete", false);
    form.year_share = standard ? standard->law->year_share : DW_LIMIT_VALID_SHARE;
    return form;
}
