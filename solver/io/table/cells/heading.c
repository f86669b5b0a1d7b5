/* Parses column headings and matches them to quantities and units. */
#include "solver/io/table/cells/heading.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "solver/base/units.h"

/* A heading whose unit is unknown may mean something else, so it ranks below all others. */
enum { UNKNOWN_UNIT_RANK = 1000, MOST_HEIGHT_M = 999 };

/* Words that leave a heading's meaning as it is. */
static const char PREFIXES[] = "hourly average mean avg";
static const char FILLERS[] =
    "average mean avg hourly scalar resultant vector aboveground agl at in from "
    "blowingfrom comingfrom height hhe hoehe";
static const char CLOCKS[] = "utc gmt lst local localstandardtime localtime standardtime iso8601 "
                             "iso est cst mst pst cet mez edt cdt mdt pdt cest mesz bst aest";
static const char REGIONS[] = "africa america asia atlantic australia europe pacific";

const dw_unit *dw_unit_find(const dw_unit *units, const char *folded)
{
    for (; units && units->name; units++)
        if (dw_text_find_word(units->spellings, *folded ? folded : "-") >= 0)
            return units;
    return NULL;
}

/* Mends the two units of mass that folding would turn into others: "Mg" is a tonne, not a
 * milligram, and "kgs" is the plural of kg, unless it is "kgs-1". */
static dw_folded_text with_mass_kept(dw_folded_text folded, const char *text)
{
    text += strspn(text, " ([");
    const char *rest = folded.text + strlen("kg");
    if (strncmp(text, "Mg", 2) == 0 && strncmp(folded.text, "mg", 2) == 0) {
        folded.text[0] = 't';
        memmove(folded.text + 1, rest, strlen(rest) + 1);
    } else if (strncasecmp(text, "kgs", 3) == 0 && strchr(")]/ ", text[3]) && *rest == 's' &&
               rest[1] != '1') {
        memmove(folded.text + 2, rest + 1, strlen(rest));
    }
    return folded;
}

dw_folded_text dw_unit_fold(const char *text, size_t length)
{
    return with_mass_kept(dw_text_fold(text, length), text);
}

static size_t span_within(const char *text, const char *end, const char *set, bool is_in)
{
    const char *at = text;
    while (at < end && (strchr(set, *at) != NULL) == is_in)
        at++;
    return (size_t)(at - text);
}

/* The length of the " min" in "10 min", which once folded could be read as "10 m in"; or 0. */
static size_t minutes_length(const char *text, const char *end)
{
    const size_t gap = span_within(text, end, " -", true);
    size_t letters = 0;
    while (text + gap + letters < end && isalpha((unsigned char)text[gap + letters]))
        letters++;
    const dw_folded_text word = dw_text_fold(text + gap, letters);
    return dw_text_find_word("min mins minute minutes", word.text) >= 0 ? gap + letters : 0;
}

/* The length of the ".0" in "PM1.0", without which that could be read as "PM10"; or 0. */
static size_t zero_length(const char *text, const char *end)
{
    const bool is_zero = end - text >= 2 && strchr(".,_", text[0]) && text[1] == '0';
    return is_zero && (end - text == 2 || !isdigit((unsigned char)text[2])) ? 2 : 0;
}

/* Folds as dw_heading says, and leaves out an averaging time in minutes. */
static dw_folded_text fold(const char *text, size_t length)
{
    static const char DIGITS[] = "0123456789";
    dw_folded_text folded = {{0}};
    const char *const start = text, *const end = text + length;
    for (size_t used = 0; text < end && used + 1 < sizeof folded.text; used = strlen(folded.text)) {
        const size_t digits = span_within(text, end, DIGITS, true);
        const size_t piece = digits ? digits : span_within(text, end, DIGITS, false);
        const bool stands_apart = digits && (text == start || !isalpha((unsigned char)text[-1]));
        const size_t minutes = stands_apart ? minutes_length(text + digits, end) : 0;
        const dw_folded_text letters = dw_text_fold(text, piece);
        const bool is_gap = !letters.text[0] && text > start && text + piece < end;
        const char *mark = piece == 1 && (*text == '.' || *text == ',') ? "." : "_";
        if (minutes == 0)
            snprintf(folded.text + used, sizeof folded.text - used, "%s",
                     is_gap ? mark : letters.text);
        text += piece + minutes;
        text += digits ? zero_length(text, end) : 0;
    }
    return folded;
}

static dw_folded_text without_marks(const char *text)
{
    return dw_text_fold(text, strlen(text));
}

/* Consumes `word`, passing over any marks between digits. */
static bool take_word(const char **text, const char *word, size_t length)
{
    const char *at = *text;
    for (size_t letter = 0; letter < length; letter++, at++) {
        at += *at == '.' || *at == '_';
        if (*at != word[letter])
            return false;
    }
    *text = at + (*at == '_');
    return true;
}

static bool take_one_of(const char **text, const char *words)
{
    const char *word = NULL;
    for (size_t length; (length = dw_text_next_word(words, &word)) > 0;)
        if (take_word(text, word, length))
            return true;
    return false;
}

static bool take_height(const char **text, double *height_m)
{
    char *end = NULL;
    const char *digits = *text + (**text == 'z' || **text == 'h'); /* as in "z = 25 m" */
    const double number = strtod(digits, &end);
    if (!isdigit((unsigned char)*digits) || number > MOST_HEIGHT_M)
        return false;
    const char *after = end;
    const bool is_feet = take_one_of(&after, "feet foot ft");
    if (!is_feet && !take_one_of(&after, "meters metres meter metre m"))
        return false;
    *height_m = number * (is_feet ? DW_FOOT_M : 1);
    *text = after;
    return true;
}

/* A semicolon parts what a bracket holds, and so does the comma in "(m/s, 25 m)". */
static size_t part_length(const char *text)
{
    size_t length = 0;
    while (!strchr(")]};", text[length]) &&
           !(strncmp(text + length, ", ", 2) == 0 && isdigit((unsigned char)text[length + 2])))
        length++;
    return length;
}

dw_heading dw_heading_parse(const char *text)
{
    const size_t name_length = strcspn(text, "([{");
    dw_heading heading = {.name = fold(text, name_length)};
    char *average = strstr(heading.name.text, "avg"); /* loggers put it last, after the unit */
    if (average && strcmp(average, "avg") == 0)
        *average = '\0';
    for (const char *at = text + name_length; *at && heading.bracket_count < DW_HEADING_BRACKETS;) {
        const bool is_inside = !strchr(")]}", *at++);
        const size_t length = is_inside ? part_length(at) : strcspn(at, "([{");
        const dw_folded_text part = with_mass_kept(fold(at, length), at);
        if (part.text[0])
            *(is_inside ? &heading.brackets[heading.bracket_count++] : &heading.outside) = part;
        at += length;
    }
    return heading;
}

/* Whether nothing in `rest`, which follows a name, changes the name's meaning. */
static bool read_rest(const char *rest, const dw_quantity *quantity, dw_heading_match *match)
{
    dw_heading_match read = *match;
    while (*rest) {
        const dw_folded_text plain = without_marks(rest);
        if (!quantity->units)
            return dw_text_find_word(CLOCKS, rest) >= 0 || take_one_of(&rest, REGIONS) ||
                   (take_one_of(&rest, "utc gmt") && isdigit((unsigned char)*rest));
        if (plain.text[0] && dw_unit_find(quantity->units, plain.text)) {
            read.unit = plain;
            break;
        }
        if (!take_one_of(&rest, FILLERS) &&
            !(quantity->takes_height && take_height(&rest, &read.height_m)))
            return false;
    }
    *match = read;
    return true;
}

/* The same for the brackets from `first` on, and the words outside them. The last bracket may hold
 * a unit that is not known, or for text anything, such as the pattern of a date. */
static bool read_brackets(const dw_heading *heading, size_t first, const dw_quantity *quantity,
                          dw_heading_match *match)
{
    bool is_understood = true;
    for (size_t at = first; at < heading->bracket_count; at++) {
        const char *inside = heading->brackets[at].text;
        if (!quantity->units) {
            match->unit = without_marks(inside);
        } else if (!read_rest(inside, quantity, match)) {
            const bool may_be_unit = at + 1 == heading->bracket_count && !match->unit.text[0];
            match->unit = may_be_unit ? without_marks(inside) : match->unit;
            match->rank += UNKNOWN_UNIT_RANK;
            is_understood &= may_be_unit;
        }
    }
    return is_understood && (!quantity->units || read_rest(heading->outside.text, quantity, match));
}

static dw_heading_match match_name(const char *text, const dw_heading *heading,
                                   size_t first_bracket, const dw_quantity *quantity)
{
    double height_m = NAN;
    do {
        const char *name = NULL;
        size_t length;
        for (int rank = 0; (length = dw_text_next_word(quantity->names, &name)) > 0; rank++) {
            const char *rest = text;
            if (!take_word(&rest, name, length))
                continue;
            dw_heading_match match = {rank, .height_m = height_m};
            if (read_rest(rest, quantity, &match) &&
                read_brackets(heading, first_bracket, quantity, &match))
                return match;
        }
    } while (take_one_of(&text, PREFIXES) ||
             (quantity->takes_height && take_height(&text, &height_m)));
    return (dw_heading_match){.rank = -1};
}

/* The first bracket may belong to the name, as in "NOx (as NO2)". */
dw_heading_match dw_heading_match_quantity(const dw_heading *heading, const dw_quantity *quantity)
{
    const dw_heading_match alone = match_name(heading->name.text, heading, 0, quantity);
    if (!heading->name.text[0] || heading->bracket_count == 0 ||
        (alone.rank >= 0 && alone.rank < UNKNOWN_UNIT_RANK))
        return alone;
    char joined[2 * sizeof heading->name];
    snprintf(joined, sizeof joined, "%s%s", heading->name.text, heading->brackets[0].text);
    const dw_heading_match longer = match_name(joined, heading, 1, quantity);
    return longer.rank >= 0 ? longer : alone;
}

bool dw_heading_match_note(const char *text, const dw_quantity *quantity, dw_heading_match *match)
{
    return quantity->units &&
           read_rest(with_mass_kept(fold(text, strlen(text)), text).text, quantity, match);
}

dw_heading_match dw_heading_match_suffix(const char *text, const dw_quantity *quantity)
{
    const dw_heading heading = dw_heading_parse(text);
    dw_heading_match match = dw_heading_match_quantity(&heading, quantity);
    if (match.rank >= 0)
        return match;
    match = (dw_heading_match){.height_m = NAN};
    const size_t length = strcspn(text, "([{");
    for (size_t at = 1; at < length && at < sizeof heading.name; at++) {
        const bool is_decimal =
            at > 1 && text[at - 1] == ',' && isdigit((unsigned char)text[at - 2]);
        if (strchr(" _,", text[at - 1]) && !is_decimal &&
            read_rest(fold(text + at, length - at).text, quantity, &match))
            break;
    }
    read_brackets(&heading, 0, quantity, &match);
    return match;
}
