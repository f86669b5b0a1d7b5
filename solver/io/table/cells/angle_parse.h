/* Latitudes and longitudes as surveyors and maps write them. */
#pragma once

#include <stdbool.h>

typedef struct {
    double deg;
    bool has_hemisphere;
} dw_parsed_angle;

/* Reads degrees and perhaps minutes and seconds, such as 54°01'12"N, N 54 1.2, -85:25:12 or 85.42W.
 * `hemispheres` holds the letters for a positive and a negative angle. False for a plain number. */
bool dw_angle_parse(const char *text, const char *hemispheres, dw_parsed_angle *angle);
