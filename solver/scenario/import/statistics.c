/* Each period and rank that a study asks for becomes a limit. Only MAXIFILE gives one a level. */
#include "solver/scenario/import/statistics.h"

#include "solver/base/text.h"
#include "solver/scenario/schema/key.h"

/* A set of periods has one bit for each of these. Those before ANNUAL have ranked highs. */
static const char PERIODS[] = "1 2 3 4 6 8 12 24 MONTH ANNUAL PERIOD";
static const int HOURS[] = {1, 2, 3, 4, 6, 8, 12, 24};
enum { ONE_HOUR, ONE_DAY = 7, MONTH, ANNUAL, WHOLE_RUN };

enum { MOST_RANK = 999, MOST_LIMITS = 50 };

static dw_status read_period(const char *word, int *period, dw_error *error)
{
    double hours;
    *period = dw_text_find_word(PERIODS, dw_import_upper(word).text);
    for (int i = 0; i < MONTH && dw_aermod_number(word, &hours); i++)
        *period = hours == HOURS[i] ? i : *period;
    return *period >= 0 ? DW_OK
                        : DW_FAIL(error, DW_BAD_INPUT, "\"%.60s\" is not one of the periods %s",
                                  word, PERIODS);
}

/* A rank is written as 2, 2ND or SECOND. */
static dw_status read_rank(const char *word, int *rank, dw_error *error)
{
    const dw_import_word upper = dw_import_upper(word);
    long number =
        1 + dw_text_find_word("FIRST SECOND THIRD FOURTH FIFTH SIXTH SEVENTH EIGHTH NINTH TENTH",
                              upper.text);
    number = number > 0 ? number : strtol(word, NULL, 10);
    if (number < 1 || number > MOST_RANK)
        return DW_FAIL(error, DW_BAD_INPUT, "\"%.60s\" is not a rank from FIRST to %d", word,
                       MOST_RANK);
    *rank = (int)number;
    return DW_OK;
}

/* Reads a word, or two with a dash between them. */
static dw_status read_range(const char *field, dw_status (*read)(const char *, int *, dw_error *),
                            int *first, int *last, dw_error *error)
{
    DW_AUTO_FREE char *copy = dw_format("%s", field);
    char *rest = copy;
    DW_TRY(read(strsep(&rest, "-"), first, error));
    return read(rest ? rest : copy, last, error);
}

/* Returns the limit that has a period and a suffix to its name, which is made if need be. */
static json_t *limit_of(dw_import_study *study, int period, const char *suffix)
{
    const char *over = period == MONTH ? "month" : period == ANNUAL ? "year" : "run";
    DW_AUTO_FREE char *name = period < MONTH ? dw_format("%dh_%s", HOURS[period], suffix)
                                             : dw_format("%s_%s", over, suffix);
    if (!json_object_get(study->limits, name))
        json_object_set_new(study->limits, name,
                            period < MONTH ? json_pack("{si sb sb}", "mean_h", HOURS[period],
                                                       "running", false, "map", false)
                                           : json_pack("{ss sb}", "mean_over", over, "map", false));
    return json_object_get(study->limits, name);
}

static json_t *statistic_of(dw_import_study *study, int period, int rank)
{
    DW_AUTO_FREE char *suffix = period < ANNUAL ? dw_format("high_%d", rank) : NULL;
    json_t *limit = limit_of(study, period, suffix ? suffix : "mean");
    json_object_set_new(limit, "statistic_only", json_true());
    if (period < ANNUAL)
        json_object_set_new(limit, "rank", json_integer(rank));
    study->reported_periods |= 1U << period;
    return limit;
}

static dw_status read_periods(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    for (size_t i = 0; i < card->fields.count; i++) {
        int period;
        DW_TRY(read_period(card->fields.items[i], &period, error));
        study->periods |= 1U << period;
    }
    return DW_OK;
}

/* The fields are periods, and then ranks. */
static dw_status read_table(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    int shortest = ONE_HOUR, longest = MONTH;
    if (strcasecmp(dw_aermod_card_field(card, 0), "ALLAVE") != 0)
        DW_TRY(read_range(dw_aermod_card_field(card, 0), read_period, &shortest, &longest, error));
    for (size_t i = 1; i < card->fields.count; i++) {
        int first, last;
        DW_TRY(read_range(card->fields.items[i], read_rank, &first, &last, error));
        for (int rank = first; rank <= last; rank++) {
            if (json_object_size(study->limits) >= MOST_LIMITS) {
                dw_import_pass_over(study, card, "RECTABLE in full",
                                    "it has too many ranks; add those that you need to `limits`");
                return DW_OK;
            }
            for (int period = shortest; period <= longest; period++)
                if (study->periods & 1U << period)
                    statistic_of(study, period, rank);
        }
    }
    return DW_OK;
}

/* Says that a card's file is not written. Returns whether its second field is the group of all
 * sources, and otherwise says so too. */
static bool take_output(dw_import_study *study, const dw_aermod_card *card)
{
    const bool is_of_all = strcasecmp(dw_aermod_card_field(card, 1), "ALL") == 0;
    DW_AUTO_FREE char *subject =
        dw_format(is_of_all ? "%s's file" : "%s for a group other than ALL", card->keyword);
    dw_import_pass_over(study, card, subject,
                        is_of_all ? DW_IMPORT_OWN_FILES : "limits are on all the sources together");
    return is_of_all;
}

/* The fields are a period, a group, any rank, and a file. */
static dw_status read_plot(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    int period, rank = 1;
    DW_TRY(read_period(dw_aermod_card_field(card, 0), &period, error));
    if (period < ANNUAL)
        DW_TRY(read_rank(dw_aermod_card_field(card, 2), &rank, error));
    if (take_output(study, card) && period != WHOLE_RUN) /* whose mean is always mapped */
        json_object_del(statistic_of(study, period, rank), "map");
    return DW_OK;
}

/* The fields are a period, a group, a threshold and a file. */
static dw_status read_threshold(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    int period;
    double level;
    DW_TRY(read_period(dw_aermod_card_field(card, 0), &period, error));
    if (!dw_aermod_number(dw_aermod_card_field(card, 2), &level))
        return DW_FAIL(error, DW_BAD_INPUT, "give a period, a group, a threshold and a file");
    if (take_output(study, card))
        json_object_set_new(limit_of(study, period, "threshold"), "ug_m3",
                            json_real(level * study->result_unit_ug_m3));
    return DW_OK;
}

dw_status dw_import_read_statistics_card(dw_import_study *study, const dw_aermod_card *card,
                                         dw_error *error)
{
    static dw_status (*const readers[])(dw_import_study *, const dw_aermod_card *, dw_error *) = {
        read_periods, read_table, read_plot, read_threshold};
    return readers[dw_text_find_word(DW_IMPORT_STATISTICS_KEYWORDS, card->keyword)](study, card,
                                                                                    error);
}

/* Returns whether AERMOD ranks a study's highs as the US standards do: by year, and then averaged.
 * It does so for hours of SO2 and NO2 and for days of PM2.5, if there is no other short period. */
static bool ranks_by_year(const dw_import_study *study)
{
    const unsigned ranked = study->periods & ((1U << ANNUAL) - 1);
    if (study->pools_years)
        return false;
    if (dw_text_find_word("SO2 NO2", study->pollutant) >= 0)
        return ranked == 1U << ONE_HOUR;
    return dw_text_find_word("PM25 PM-25 PM2.5 PM-2.5", study->pollutant) >= 0 &&
           ranked == 1U << ONE_DAY;
}

void dw_import_write_limits(dw_import_study *study)
{
    for (int period = 0; period < WHOLE_RUN; period++)
        if (study->periods & ~study->reported_periods & 1U << period)
            statistic_of(study, period, 1);
    const char *name;
    json_t *keys;
    json_object_foreach (study->limits, name, keys) {
        json_t *limit = json_pack("{ss sb}", "species", study->pollutant, "keeps_incomplete", true);
        json_object_update(limit, keys);
        const bool is_yearly = json_object_get(keys, "rank") && ranks_by_year(study);
        if (is_yearly && study->periods & 1U << ONE_HOUR)
            json_object_set_new(limit, "daily_max", json_true());
        if (is_yearly || strcmp(name, "year_mean") == 0)
            json_object_set_new(limit, "years", json_string("mean"));
        json_object_set_new(dw_key_object(study->document, "limits"), name, limit);
    }
}
