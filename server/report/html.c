/* Escapes text, and lays out tables, figures and numbers. */
#include "server/report/html.h"

#include <math.h>

#include <nettle/base64.h>

#include "server/common/json.h"
#include "solver/base/memory.h"
#include "solver/base/text.h"
#include "viz/map/quantity.h"

static void write_escaped(FILE *out, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

static void write_escaped(FILE *out, const char *format, va_list arguments)
{
    DW_AUTO_FREE char *text = dw_format_list(format, arguments);
    dw_text_repair(text);
    for (const char *letter = text; *letter; letter++) {
        if (strchr("&<>\"'", *letter))
            fprintf(out, "&#%d;", *letter);
        else
            fputc(*letter, out);
    }
}

void dw_html_text(FILE *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_escaped(out, format, arguments);
    va_end(arguments);
}

void dw_html_element(FILE *out, const char *tag, const char *format, ...)
{
    fprintf(out, "<%s>", tag);
    va_list arguments;
    va_start(arguments, format);
    write_escaped(out, format, arguments);
    va_end(arguments);
    fprintf(out, "</%.*s>\n", (int)strcspn(tag, " "), tag);
}

void dw_html_begin_table(FILE *out, const char *const *headings)
{
    fputs("<div class=table><table><thead><tr>", out);
    for (; *headings; headings++) {
        const bool is_number = **headings == '>';
        dw_html_element(out, is_number ? "th class=n" : "th", "%s", *headings + is_number);
    }
    fputs("</thead><tbody>\n", out);
}

void dw_html_end_table(FILE *out)
{
    fputs("</tbody></table></div>\n", out);
}

void dw_html_begin_row(FILE *out, const char *text)
{
    fputs("<tr>", out);
    dw_html_element(out, "td", "%s", text);
}

void dw_html_figure(FILE *out, const void *svg, size_t size, const char *description)
{
    DW_AUTO_FREE char *encoded = DW_NEW(char, BASE64_ENCODE_RAW_LENGTH(size) + 1);
    base64_encode_raw(encoded, size, svg);
    fputs("<figure><img alt=\"", out);
    dw_html_text(out, "%s", description);
    fprintf(out, "\" src=\"data:image/svg+xml;base64,%s\"></figure>\n", encoded);
}

void dw_html_number_cell(FILE *out, double value)
{
    dw_html_element(out, "td class=n", "%s", dw_quantity_format(value, 3).text);
}

const char *dw_html_text_at(const json_t *object, const char *key)
{
    const char *text = dw_json_string_at(object, key);
    return text ? text : "";
}

double dw_html_number_at(const json_t *object, const char *key)
{
    const json_t *number = json_object_get(object, key);
    return json_is_number(number) ? json_number_value(number) : NAN;
}
