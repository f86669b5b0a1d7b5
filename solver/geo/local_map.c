/* A position's distance and bearing are those of the geodesic from the site, by Vincenty's (1975)
 * direct and inverse solutions. The names are of his auxiliary sphere. */
#include "solver/geo/local_map.h"

#include <math.h>

#include "solver/base/memory.h"
#include "solver/base/units.h"

#define FLATTENING (1 / DW_WGS84_INVERSE_FLATTENING)
#define POLAR_RADIUS_M (DW_WGS84_RADIUS_M * (1 - FLATTENING))

enum { MAX_ITERATIONS = 50 };
static const double TOLERANCE = 1e-14; /* in radians */

typedef struct {
    double sin, cos;
} angle;

static angle angle_of(double radians)
{
    return (angle){sin(radians), cos(radians)};
}

static angle reduced_latitude(double latitude_deg)
{
    const angle latitude = angle_of(latitude_deg * DW_RADIANS_PER_DEGREE);
    const double up = (1 - FLATTENING) * latitude.sin;
    const double length = sqrt(up * up + latitude.cos * latitude.cos);
    return (angle){up / length, latitude.cos / length};
}

/* A geodesic, which is known by the sine of its bearing at the equator. */
typedef struct {
    double sin_bearing, cos2_bearing;
    double m_per_radian, b, c; /* Vincenty's b A, B and C */
} geodesic;

static geodesic geodesic_of(double sin_bearing)
{
    const double f = FLATTENING, cos2 = 1 - sin_bearing * sin_bearing;
    const double u2 = cos2 * f * (2 - f) / ((1 - f) * (1 - f));
    return (geodesic){sin_bearing, cos2,
                      POLAR_RADIUS_M *
                          (1 + u2 / 16384 * (4096 + u2 * (-768 + u2 * (320 - 175 * u2)))),
                      u2 / 1024 * (256 + u2 * (-128 + u2 * (74 - 47 * u2))),
                      f / 16 * cos2 * (4 + f * (4 - 3 * cos2))};
}

/* A stretch of a geodesic. */
typedef struct {
    double radians;
    angle length;
    double cos_middle; /* of twice the arc from the equator to its middle */
} arc;

/* By how much the arc is longer than its distance in units of `m_per_radian`. */
static double excess_of_arc(geodesic line, arc along)
{
    const double b = line.b, m = along.cos_middle, s = along.length.sin;
    return b * s *
           (m + b / 4 *
                    (along.length.cos * (2 * m * m - 1) -
                     b / 6 * m * (4 * s * s - 3) * (4 * m * m - 3)));
}

/* By how much the difference in longitude is greater on the sphere than on the ellipsoid. */
static double excess_of_longitude(geodesic line, arc along)
{
    const double c = line.c, m = along.cos_middle;
    return (1 - c) * FLATTENING * line.sin_bearing *
           (along.radians + c * along.length.sin * (m + c * along.length.cos * (2 * m * m - 1)));
}

dw_vec3 dw_local_map_position(dw_lat_lon site, dw_lat_lon place)
{
    const angle from = reduced_latitude(site.latitude_deg),
                to = reduced_latitude(place.latitude_deg);
    const double apart =
        remainder(place.longitude_deg - site.longitude_deg, 360) * DW_RADIANS_PER_DEGREE;
    double on_sphere = apart;
    for (int i = 0; i < MAX_ITERATIONS && fabs(place.latitude_deg) <= 90; i++) {
        const angle turn = angle_of(on_sphere);
        const double east = to.cos * turn.sin;
        const double north = from.cos * to.sin - from.sin * to.cos * turn.cos;
        const angle length = {hypot(east, north), from.sin * to.sin + from.cos * to.cos * turn.cos};
        if (length.sin == 0 && length.cos > 0)
            return (dw_vec3){0};
        const geodesic line = geodesic_of(from.cos * east / length.sin);
        const arc along = {
            atan2(length.sin, length.cos), length,
            line.cos2_bearing > 0 ? length.cos - 2 * from.sin * to.sin / line.cos2_bearing : 0};
        const double before = on_sphere;
        on_sphere = apart + excess_of_longitude(line, along);
        if (fabs(on_sphere - before) < TOLERANCE)
            return dw_scale(line.m_per_radian * (along.radians - excess_of_arc(line, along)) /
                                length.sin,
                            (dw_vec3){east, north, 0});
    }
    return (dw_vec3){NAN, NAN, 0};
}

dw_lat_lon dw_local_map_place(dw_lat_lon site, dw_vec3 position_m)
{
    const double distance_m = sqrt(position_m.x * position_m.x + position_m.y * position_m.y);
    if (distance_m == 0)
        return site;
    const angle from = reduced_latitude(site.latitude_deg);
    const angle bearing = {position_m.x / distance_m, position_m.y / distance_m};
    const geodesic line = geodesic_of(from.cos * bearing.sin);
    /* Of twice the arc from the equator to the site. */
    const double ahead = from.cos * bearing.cos, square = ahead * ahead + from.sin * from.sin;
    const angle start = square > 0 ? (angle){2 * from.sin * ahead / square,
                                             (ahead * ahead - from.sin * from.sin) / square}
                                   : (angle){0, 1};
    arc along = {0};
    double next = distance_m / line.m_per_radian;
    for (int i = 0; i == 0 || (i < MAX_ITERATIONS && fabs(next - along.radians) > TOLERANCE); i++) {
        const angle length = angle_of(next);
        along = (arc){next, length, start.cos * length.cos - start.sin * length.sin};
        next = distance_m / line.m_per_radian + excess_of_arc(line, along);
    }
    const angle length = along.length;
    const double across = from.sin * length.sin - ahead * length.cos;
    const double latitude =
        atan2(from.sin * length.cos + ahead * length.sin,
              (1 - FLATTENING) * sqrt(line.sin_bearing * line.sin_bearing + across * across));
    const double apart = atan2(length.sin * bearing.sin,
                               from.cos * length.cos - from.sin * length.sin * bearing.cos) -
                         excess_of_longitude(line, along);
    return (dw_lat_lon){latitude / DW_RADIANS_PER_DEGREE,
                        site.longitude_deg + apart / DW_RADIANS_PER_DEGREE};
}

#define METRE "LENGTHUNIT[\"metre\",1]"
#define DEGREE "ANGLEUNIT[\"degree\",0.0174532925199433]"

/* PROJ knows its azimuthal equidistant projection by EPSG's method 9832. */
char *dw_local_map_wkt(dw_lat_lon site)
{
    return dw_format(
        "PROJCRS[\"Local map\",BASEGEOGCRS[\"WGS 84\",DATUM[\"World Geodetic System 1984\","
        "ELLIPSOID[\"WGS 84\",%.15g,%.15g," METRE "]],PRIMEM[\"Greenwich\",0," DEGREE "],"
        "ID[\"EPSG\",4326]],CONVERSION[\"About the site\","
        "METHOD[\"Modified Azimuthal Equidistant\",ID[\"EPSG\",9832]],"
        "PARAMETER[\"Latitude of natural origin\",%.15g," DEGREE ",ID[\"EPSG\",8801]],"
        "PARAMETER[\"Longitude of natural origin\",%.15g," DEGREE ",ID[\"EPSG\",8802]],"
        "PARAMETER[\"False easting\",0," METRE ",ID[\"EPSG\",8806]],"
        "PARAMETER[\"False northing\",0," METRE ",ID[\"EPSG\",8807]]],CS[Cartesian,2],"
        "AXIS[\"(E)\",east,ORDER[1]," METRE "],AXIS[\"(N)\",north,ORDER[2]," METRE "]]",
        DW_WGS84_RADIUS_M, DW_WGS84_INVERSE_FLATTENING, site.latitude_deg, site.longitude_deg);
}
