/* Parses numbers with either decimal mark, and recognises missing values and totals. */
#include "solver/io/table/cells/number_parse.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "solver/base/memory.h"
#include "solver/base/text.h"

enum { MAX_NUMBER_BYTES = 64, GROUP_DIGITS = 3 };

static const char DIGITS[] = "0123456789";

static bool take(const char **text, const char *expected)
{
    const size_t length = strlen(expected);
    if (strncmp(*text, expected, length) != 0)
        return false;
    *text += length;
    return true;
}

bool dw_field_is_missing(const char *text)
{
    if (isdigit((unsigned char)*text))
        return false;
    const dw_folded_text word = dw_text_fold(text, strlen(text));
    if (word.text[0] == '\0') /* but a word in another script is something */
        return text[strspn(text, " -.*?/_")] == '\0' || !strcmp(text, "–") || !strcmp(text, "—");
    return dw_text_find_word("na nan null none nil m mm missing nd nodata nv", word.text) >= 0;
}

bool dw_field_is_total(const char *text)
{
    return dw_text_find_word("total totals sum summe average mean",
                             dw_text_fold(text, strlen(text)).text) >= 0;
}

/* Apostrophes and blanks of any width can only stand between thousands. */
static bool take_group_gap(const char **text)
{
    static const char *const gaps[] = {" ", "'", "’", "\u00A0", "\u202F", "\u2009"};
    for (size_t gap = 0; gap < DW_COUNT(gaps); gap++) {
        const char *after = *text;
        if (take(&after, gaps[gap]) && strspn(after, DIGITS) == GROUP_DIGITS) {
            *text = after;
            return true;
        }
    }
    return false;
}

static bool has_whole_groups(const char *digits, char group_mark, char decimal_mark)
{
    const char *mark = strchr(digits, group_mark);
    if (mark && (mark == digits || mark - digits > GROUP_DIGITS || digits[0] == '0'))
        return false;
    for (; mark; mark = strchr(mark + 1, group_mark))
        if (strspn(mark + 1, DIGITS) != GROUP_DIGITS)
            return false;
    const char *decimal = strchr(digits, decimal_mark);
    return !decimal || !strpbrk(decimal + 1, ".,");
}

/* `digits` has nothing but digits, points and commas. Returns the decimal mark, or 0. */
static char choose_mark(const char *digits, bool is_plain, dw_decimal_mark preferred,
                        dw_parsed_number *number)
{
    const bool point_fits = has_whole_groups(digits, ',', '.');
    const bool comma_fits = has_whole_groups(digits, '.', ',');
    if (point_fits != comma_fits) {
        number->mark = point_fits ? DW_DECIMAL_POINT : DW_DECIMAL_COMMA;
        return point_fits ? '.' : ',';
    }
    const char *mark = strpbrk(digits, ".,");
    if (!point_fits || !mark)
        return point_fits ? '.' : '\0';
    number->is_ambiguous = is_plain && preferred == DW_DECIMAL_AUTO;
    if (!is_plain || number->is_ambiguous)
        return *mark;
    return preferred == DW_DECIMAL_POINT ? '.' : ',';
}

static size_t exponent_length(const char *text)
{
    if (!*text || !strchr("eEdD", *text))
        return 0;
    const size_t head = 1 + (text[1] == '+' || text[1] == '-');
    const size_t digits = strspn(text + head, DIGITS);
    return digits > 0 ? head + digits : 0;
}

bool dw_number_parse(const char *text, dw_decimal_mark mark, dw_parsed_number *number)
{
    *number = (dw_parsed_number){0};
    const bool is_bracketed = take(&text, "("); /* as accountants write a negative number */
    bool negative = is_bracketed || take(&text, "-") || take(&text, "−") || take(&text, "–");
    if (!negative)
        take(&text, "+");
    char digits[MAX_NUMBER_BYTES] = {0}, plain[2 * MAX_NUMBER_BYTES] = {0};
    size_t count = 0;
    bool has_gaps = false;
    while (count + 1 < sizeof digits) {
        if (isdigit((unsigned char)*text) || *text == '.' || *text == ',')
            digits[count++] = *text++;
        else if (count > 0 && take_group_gap(&text))
            has_gaps = true;
        else
            break;
    }
    const size_t exponent = exponent_length(text);
    const char decimal = choose_mark(digits, !has_gaps && exponent == 0, mark, number);
    if (!decimal || !strpbrk(digits, DIGITS) || exponent >= MAX_NUMBER_BYTES)
        return false;

    char *out = plain;
    for (const char *digit = digits; *digit; digit++)
        if (isdigit((unsigned char)*digit) || *digit == decimal)
            *out++ = (char)(*digit == decimal ? '.' : *digit);
    if (exponent > 0) {
        memcpy(out, text, exponent);
        *out = 'e';
    }
    number->rest = text + exponent;
    if (is_bracketed && !take(&number->rest, ")"))
        return false;
    if (!negative && strcmp(number->rest, "-") == 0)
        negative = take(&number->rest, "-");
    number->value = (negative ? -1 : 1) * strtod(plain, NULL);
    return isfinite(number->value);
}
