/* The operators, and the rate laws of KPP 3.5 and its older versions, in double precision. */
#include "solver/chemistry/kpp/rate_law.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "solver/base/memory.h"
#include "solver/chemistry/photolysis/photolysis.h"

#define REFERENCE_K 300.0

static double temperature_k(const dw_rate_law_inputs *inputs)
{
    return inputs->value[DW_RATE_LAW_TEMP];
}

static double air_molecules_cm3(const dw_rate_law_inputs *inputs)
{
    return inputs->value[DW_RATE_LAW_KPP_AIR];
}

static double arrhenius(double factor, double activation_k, double exponent, double at_k)
{
    return factor * exp(-activation_k / at_k) * pow(at_k / REFERENCE_K, exponent);
}

/* The Troe fall-off formula joins the limits at low and high pressure. */
static double fall_off(double low, double high, double broadening, double width)
{
    const double ratio = low / high, distance = log10(ratio) / width;
    return low / (1 + ratio) * pow(broadening, 1 / (1 + distance * distance));
}

/* The arguments are air, k0, n, k_infinity, m and F. */
static double three_body(const double *a, double at_k, double width)
{
    return fall_off(a[0] * arrhenius(a[1], 0, -a[2], at_k), arrhenius(a[3], 0, -a[4], at_k), a[5],
                    width);
}

/* `a` holds the arguments in KPP's order. */
#define LAW(name)                                                                                  \
    static double name(const double *a, const dw_rate_law_inputs *inputs __attribute__((unused)))

LAW(arr_abc)
{
    return arrhenius(a[0], a[1], a[2], temperature_k(inputs));
}

LAW(arr_ab)
{
    return arrhenius(a[0], a[1], 0, temperature_k(inputs));
}

LAW(arr_ac)
{
    return arrhenius(a[0], 0, a[1], temperature_k(inputs));
}

LAW(arr2)
{
    return arrhenius(a[0], -a[1], 0, temperature_k(inputs));
}

LAW(ep2)
{
    const double k2 = arr_ab(a + 2, inputs), k3 = arr_ab(a + 4, inputs) * air_molecules_cm3(inputs);
    return arr_ab(a, inputs) + k3 / (1 + k3 / k2);
}

LAW(ep3)
{
    return arr_ab(a, inputs) + arr_ab(a + 2, inputs) * air_molecules_cm3(inputs);
}

LAW(fall)
{
    return fall_off(arr_abc(a, inputs) * air_molecules_cm3(inputs), arr_abc(a + 3, inputs), a[6],
                    1);
}

LAW(troe)
{
    return fall_off(a[0], a[1], a[2], a[3]);
}

LAW(k3rd_jpl)
{
    return three_body(a, temperature_k(inputs), 1);
}

LAW(k3rd_iupac)
{
    return three_body(a, temperature_k(inputs), 0.75 - 1.27 * log10(a[5]));
}

LAW(k_3rd)
{
    return three_body(a + 1, a[0], 1);
}

LAW(k_arr)
{
    return a[0] * exp(a[1] * (1 / a[2] - 3.3540e-3)); /* KPP's rounding of 1 / 298.15 */
}

LAW(mcm_photolysis)
{
    return dw_photolysis_per_s((dw_photolysis){a[0], a[1], a[2]}, inputs->value[DW_RATE_LAW_COSX]);
}

LAW(choose)
{
    return a[0] != 0 ? a[1] : a[2];
}

#define OPERATOR(name, result)                                                                     \
    static double name(double a, double b)                                                         \
    {                                                                                              \
        return result;                                                                             \
    }

OPERATOR(add, (a + b))
OPERATOR(subtract, (a - b))
OPERATOR(multiply, (a * b))
OPERATOR(divide, (a / b))
OPERATOR(is_less, (a < b))
OPERATOR(is_at_most, (a <= b))
OPERATOR(is_more, (a > b))
OPERATOR(is_at_least, (a >= b))
OPERATOR(is_equal, (a == b))
OPERATOR(differs, (a != b))
OPERATOR(both, (a != 0 && b != 0))
OPERATOR(either, (a != 0 || b != 0))

static double negate(double a)
{
    return -a;
}

static double is_false(double a)
{
    return a == 0;
}

static const dw_rate_law_function functions[] = {
    {"+", 2, .binary = add},
    {"-", 2, .binary = subtract},
    {"*", 2, .binary = multiply},
    {"/", 2, .binary = divide},
    {"<", 2, .binary = is_less},
    {"<=", 2, .binary = is_at_most},
    {">", 2, .binary = is_more},
    {">=", 2, .binary = is_at_least},
    {"==", 2, .binary = is_equal},
    {"!=", 2, .binary = differs},
    {"&&", 2, .binary = both},
    {"||", 2, .binary = either},
    {"**", 2, .binary = pow},
    {"unary -", 1, .unary = negate},
    {"!", 1, .unary = is_false},
    {"?", 3, .law = choose},
    {"INT", 1, .unary = trunc},
    {"TAN", 1, .unary = tan},
    {"TANH", 1, .unary = tanh},
    {"ASIN", 1, .unary = asin},
    {"ACOS", 1, .unary = acos},
    {"ATAN", 1, .unary = atan},
    {"SIGN", 2, .binary = copysign},
    {"MOD", 2, .binary = fmod},
    {"EXP", 1, .unary = exp},
    {"LOG", 1, .unary = log},
    {"LOG10", 1, .unary = log10},
    {"SQRT", 1, .unary = sqrt},
    {"SIN", 1, .unary = sin},
    {"COS", 1, .unary = cos},
    {"ABS", 1, .unary = fabs},
    {"POW", 2, .binary = pow},
    {"MIN", 2, .binary = fmin},
    {"MAX", 2, .binary = fmax},
    {"ARR_abc", 3, .law = arr_abc},
    {"ARR", 3, .law = arr_abc},
    {"ARR_ab", 2, .law = arr_ab},
    {"ARR_ac", 2, .law = arr_ac},
    {"ARR2", 2, .law = arr2},
    {"EP2", 6, .law = ep2},
    {"EP3", 4, .law = ep3},
    {"FALL", 7, .law = fall},
    {"FALLOFF", 4, .law = troe},
    {"k3rd_jpl", 6, .law = k3rd_jpl},
    {"k3rd_iupac", 6, .law = k3rd_iupac},
    {"k_3rd", 7, .law = k_3rd},
    {"k_arr", 3, .law = k_arr},
    {"MCMJ", 3, .law = mcm_photolysis, .depends_on_sun = true},
};

static const char *const variable_names[DW_RATE_LAW_VARIABLE_COUNT] = {
    [DW_RATE_LAW_TEMP] = "TEMP",     [DW_RATE_LAW_CFACTOR] = "CFACTOR", [DW_RATE_LAW_TIME] = "TIME",
    [DW_RATE_LAW_SUN] = "SUN",       [DW_RATE_LAW_KPP_AIR] = "KPP_AIR", [DW_RATE_LAW_M] = "M",
    [DW_RATE_LAW_O2] = "O2",         [DW_RATE_LAW_N2] = "N2",           [DW_RATE_LAW_H2O] = "H2O",
    [DW_RATE_LAW_ZENITH] = "ZENITH", [DW_RATE_LAW_COSX] = "COSX",
};

const dw_rate_law_inputs dw_rate_law_standard_inputs = {{
    [DW_RATE_LAW_TEMP] = 298.15,
    [DW_RATE_LAW_CFACTOR] = 1,
    [DW_RATE_LAW_KPP_AIR] = 2.4615e19,
    [DW_RATE_LAW_M] = 2.4615e19,
    [DW_RATE_LAW_O2] = 5.157e18,
    [DW_RATE_LAW_N2] = 1.922e19,
    [DW_RATE_LAW_H2O] = 2.4615e17,
    [DW_RATE_LAW_TIME] = 43200,
    [DW_RATE_LAW_COSX] = 1,
    [DW_RATE_LAW_SUN] = 1,
}};

char dw_rate_law_operator(const dw_rate_law_function *function)
{
    if (function->unary == negate)
        return '-';
    if (function->name[1] || !strchr("+-*/?", function->name[0]))
        return '\0';
    return function->name[0];
}

dw_rate_law_variable dw_rate_law_variable_named(const char *name)
{
    dw_rate_law_variable variable = 0;
    while (variable < DW_RATE_LAW_VARIABLE_COUNT && strcasecmp(name, variable_names[variable]) != 0)
        variable++;
    return variable;
}

const dw_rate_law_function *dw_rate_law_function_named(const char *name)
{
    for (size_t i = 0; i < DW_COUNT(functions); i++)
        if (strcasecmp(name, functions[i].name) == 0)
            return &functions[i];
    return NULL;
}
