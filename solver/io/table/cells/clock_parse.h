/* The time zone that a cell, a heading or a title names. */
#pragma once

#include "solver/base/time_zone.h"

/* A fixed offset from UTC, or a zone with its summer time, which its holder closes. It is unknown
 * if the offset is NaN and the zone null. */
typedef struct {
    double offset_s;
    dw_time_zone *zone;
} dw_table_clock;

bool dw_table_clock_is_known(dw_table_clock clock);

/* Unknown if no zone has that offset. */
dw_table_clock dw_table_clock_fixed(double offset_s);

/* Reads a value that is known to be a zone: Europe/Berlin, UTC+1, CET, Z, -5, +05:30, a number of
 * seconds, Berlin or Central Standard Time. A closing bracket ends it. */
dw_table_clock dw_table_clock_parse(const char *text);

/* Finds a zone such as Europe/Berlin, UTC+1 or CET anywhere in a text. */
dw_table_clock dw_table_clock_find(const char *text);

/* Finds a name such as "Berlin local time" or "Eastern Time" anywhere in a text. */
dw_table_clock dw_table_clock_find_in_prose(const char *text);

/* Whether a value that is no known zone seems meant as one, as "IST" and "Houston" do. */
bool dw_table_clock_is_meant(const char *text);
