/* Parses time zones by their offsets, abbreviations, cities and names. */
#include "solver/io/table/cells/clock_parse.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "solver/base/datetime_parse.h"
#include "solver/base/memory.h"
#include "solver/base/text.h"
#include "solver/base/units.h"
#include "solver/io/table/cells/number_parse.h"

enum { MAX_NAME_BYTES = 64, QUARTER_HOUR_S = 900 };

static const char ENDS_OF_VALUE[] = ")],;";

/* Clocks that follow summer time: by the pair of their abbreviations, as in "CET/CEST" or
 * "PST8PDT", and by initials that mean a zone only where one is expected. */
static const struct {
    const char *pairs, *initials, *zone;
} SEASONAL[] = {
    {"gmtbst bstgmt", "", "Europe/London"},
    {"cetcest cestcet mezmesz meszmez", "", "Europe/Berlin"},
    {"eeteest eesteet", "", "Europe/Helsinki"},
    {"estedt edtest est5edt", "et", "America/New_York"},
    {"cstcdt cdtcst cst6cdt", "ct", "America/Chicago"},
    {"mstmdt mdtmst mst7mdt", "mt", "America/Denver"},
    {"pstpdt pdtpst pst8pdt", "pt", "America/Los_Angeles"},
    {"aestaedt aedtaest", "", "Australia/Sydney"},
    {"nzstnzdt nzdtnzst", "", "Pacific/Auckland"},
};

static dw_time_zone *open_seasonal(const char *text, size_t length, bool is_expected)
{
    const dw_folded_text word = dw_text_fold(text, length);
    for (size_t at = 0; at < DW_COUNT(SEASONAL); at++)
        if (dw_text_find_word(SEASONAL[at].pairs, word.text) >= 0 ||
            (is_expected && dw_text_find_word(SEASONAL[at].initials, word.text) >= 0))
            return dw_time_zone_open(SEASONAL[at].zone);
    return NULL;
}

bool dw_table_clock_is_known(dw_table_clock clock)
{
    return clock.zone || !isnan(clock.offset_s);
}

dw_table_clock dw_table_clock_fixed(double offset_s)
{
    const bool is_possible = fabs(offset_s) <= DW_MAX_ZONE_H * DW_SECONDS_PER_HOUR;
    return (dw_table_clock){is_possible ? round(offset_s) : NAN, NULL};
}

dw_table_clock dw_table_clock_find(const char *text)
{
    static const char LETTERS[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz/_-+0123456789";
    for (const char *at = text; *at;) {
        const size_t length = strspn(at, LETTERS);
        const char *slash = memchr(at, '/', length), *start = slash ? slash : at;
        while (start > at && isalpha((unsigned char)start[-1]))
            start--;
        at += length + (length == 0);
        char name[MAX_NAME_BYTES];
        dw_time_zone *zone = open_seasonal(start, (size_t)(at - start), false);
        if (!zone && slash && snprintf(name, sizeof name, "%.*s", (int)(at - start), start) > 0)
            zone = dw_time_zone_open(name);
        if (zone)
            return (dw_table_clock){NAN, zone};
    }
    return dw_table_clock_fixed(dw_datetime_find_zone(text));
}

static bool is_capitalised(const char *word)
{
    return isupper((unsigned char)word[0]) && (islower((unsigned char)word[1]) || word[1] & 0x80);
}

/* The zone of a city, or of a name such as "Central Standard Time". */
static dw_table_clock clock_named(const char *text, size_t length)
{
    DW_AUTO_FREE char *words =
        dw_format("%.*s", (int)(length < MAX_NAME_BYTES ? length : MAX_NAME_BYTES), text);
    char name[MAX_NAME_BYTES + sizeof " Time"] = "", *end = name;
    for (char *rest = words, *word; (word = strsep(&rest, " "));)
        if (*word && dw_text_find_word("local time in", dw_text_fold(word, strlen(word)).text) < 0)
            end = stpcpy(stpcpy(end, word), " ");
    dw_table_clock clock = {NAN, *name ? dw_time_zone_open_city(name) : NULL};
    memcpy(end, "Time", sizeof "Time");
    if (!clock.zone && end > name && is_capitalised(name))
        clock.zone = dw_time_zone_open_english(name, &clock.offset_s);
    return clock;
}

dw_table_clock dw_table_clock_parse(const char *text)
{
    dw_parsed_number number;
    const bool is_number = dw_number_parse(text, DW_DECIMAL_AUTO, &number) && !*number.rest;
    if (is_number && fabs(number.value) <= DW_MAX_ZONE_H)
        return dw_table_clock_fixed(number.value * DW_SECONDS_PER_HOUR);
    if (is_number && fmod(number.value, QUARTER_HOUR_S) == 0 &&
        fabs(number.value) >= DW_SECONDS_PER_HOUR)
        return dw_table_clock_fixed(number.value);
    dw_time_zone *seasonal = open_seasonal(text, strcspn(text, ENDS_OF_VALUE), true);
    if (seasonal)
        return (dw_table_clock){NAN, seasonal};
    DW_AUTO_FREE char *as_time = dw_format("2000-01-01 00:00 %.*s", MAX_NAME_BYTES, text);
    dw_datetime stamp;
    if (dw_datetime_parse(as_time, &stamp) && !isnan(stamp.zone_s))
        return dw_table_clock_fixed(stamp.zone_s);
    const dw_table_clock found = dw_table_clock_find(text);
    return dw_table_clock_is_known(found) ? found : clock_named(text, strcspn(text, ENDS_OF_VALUE));
}

/* A name is the longest known run of words that begins with a capital and ends with "time". */
dw_table_clock dw_table_clock_find_in_prose(const char *text)
{
    enum { MOST_PHRASES = 8, LONGEST_NAME_BYTES = 40 };
    dw_table_clock clock = {NAN, NULL};
    const char *end = text;
    for (int tried = 0; tried < MOST_PHRASES && (end = strcasestr(end, " time")); tried++, end++)
        for (const char *at = end - text > LONGEST_NAME_BYTES ? end - LONGEST_NAME_BYTES : text;
             at < end && !dw_table_clock_is_known(clock); at++)
            if (is_capitalised(at))
                clock = clock_named(at, (size_t)(end - at));
    return clock;
}

bool dw_table_clock_is_meant(const char *text)
{
    static const char OTHERS[] = "lst local localtime standard standardtime localstandardtime "
                                 "ortszeit start starttime end endtime beginning ending hour hours "
                                 "hourbeginning hourending";
    const size_t length = strcspn(text, ENDS_OF_VALUE);
    const dw_folded_text word = dw_text_fold(text, length);
    const bool is_initials = length > 2 && length < 6 && text[length - 1] == 'T' &&
                             strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == length;
    const bool is_name = is_capitalised(text) && strcspn(text, ":/-.") >= length;
    return (is_initials || is_name || strstr(word.text, "time")) &&
           dw_text_find_word(OTHERS, word.text) < 0;
}
