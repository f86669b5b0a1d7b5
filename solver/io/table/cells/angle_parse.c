/* Parses an angle in degrees, minutes and seconds, with a sign or a hemisphere. */
#include "solver/io/table/cells/angle_parse.h"

#include <ctype.h>
#include <string.h>

#include "solver/base/memory.h"

enum { PARTS = 3, SIXTY = 60, MOST_DEGREES = 360 };

static void skip_marks(const char **text)
{
    static const char *const marks[] = {" ", ":", "-", "'", "\"", "°",   "º", "˚",
                                        "′", "″", "’", "”", "´",  "deg", "d", "m"};
    for (size_t mark = 0; mark < DW_COUNT(marks);) {
        const size_t length = strlen(marks[mark]);
        const bool is_next = strncmp(*text, marks[mark], length) == 0;
        *text += is_next ? length : 0;
        mark = is_next ? 0 : mark + 1;
    }
}

/* Returns the sign that a hemisphere's letter gives, or 0 if there is none. */
static int take_hemisphere(const char **text, const char *hemispheres)
{
    const char *letter = **text ? strchr(hemispheres, toupper((unsigned char)**text)) : NULL;
    if (!letter)
        return 0;
    *text += 1 + strspn(*text + 1, " ");
    return letter == hemispheres ? 1 : -1;
}

static double take_number(const char **text, bool *is_whole)
{
    double value = 0;
    while (isdigit((unsigned char)**text))
        value = 10 * value + (*(*text)++ - '0');
    *is_whole = **text != '.' && **text != ',';
    *text += !*is_whole;
    for (double place = 0.1; !*is_whole && isdigit((unsigned char)**text); place /= 10)
        value += place * (*(*text)++ - '0');
    return value;
}

bool dw_angle_parse(const char *text, const char *hemispheres, dw_parsed_angle *angle)
{
    const bool has_lettered_marks = strchr(text, 'm'); /* then an s is for seconds, not south */
    int side = take_hemisphere(&text, hemispheres);
    const bool is_negative = *text == '-' || strncmp(text, "−", strlen("−")) == 0;
    text += *text == '-' || *text == '+' ? 1 : is_negative ? strlen("−") : 0;
    double deg = 0, per_deg = 1;
    int parts = 0;
    for (bool is_whole = true; is_whole && parts < PARTS && isdigit((unsigned char)*text);
         parts++) {
        const double part = take_number(&text, &is_whole);
        if (part > (parts == 0 ? MOST_DEGREES : SIXTY))
            return false;
        deg += part / per_deg;
        per_deg *= SIXTY;
        text += parts == PARTS - 1 && has_lettered_marks && *text == 's';
        skip_marks(&text);
    }
    if (side == 0)
        side = take_hemisphere(&text, hemispheres);
    *angle = (dw_parsed_angle){is_negative || side < 0 ? -deg : deg, side != 0};
    return *text == '\0' && parts > (side ? 0 : 1) && !(is_negative && side > 0);
}
