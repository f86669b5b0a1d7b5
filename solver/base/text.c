/* Repairs invalid UTF-8, folds text for comparison and searches lists of words. */
#include "solver/base/text.h"

#include <ctype.h>
#include <string.h>

/* The length of the UTF-8 character at `bytes`, or 0 if it is invalid (RFC 3629, section 4). */
static size_t character_length(const unsigned char *bytes)
{
    const int lead = bytes[0];
    const size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : lead >= 0x80 ? 2 : 1;
    const int least = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    const int most = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    if (length > 1 && (lead < 0xC2 || lead > 0xF4 || bytes[1] < least || bytes[1] > most))
        return 0;
    for (size_t at = 2; at < length; at++)
        if ((bytes[at] & 0xC0) != 0x80)
            return 0;
    return length;
}

void dw_text_repair(char *text)
{
    for (const char *from = text; *from;) {
        const size_t length = character_length((const unsigned char *)from);
        text = (char *)memmove(text, from, length) + length;
        from += length > 0 ? length : 1;
    }
    *text = '\0';
}

dw_folded_text dw_text_fold(const char *text, size_t length)
{
    static const char *const signs[][2] = {
        {"%", "percent"}, {"²", "2"}, {"¹", "1"}, {"³", "3"}, {"℃", "c"}, {"℉", "f"}, {"µ", "u"},
        {"μ", "u"},       {"₀", "0"}, {"₁", "1"}, {"₂", "2"}, {"₃", "3"}, {"₄", "4"}, {"₅", "5"},
        {"₆", "6"},       {"₇", "7"}, {"₈", "8"}, {"₉", "9"}, {"ₓ", "x"}, {"ᵧ", "y"}};
    dw_folded_text folded = {{0}};
    char *out = folded.text;
    const char *const full = out + sizeof folded.text - sizeof "percent";
    for (const char *end = text + length; text < end && out < full; text++) {
        if (isalnum((unsigned char)*text)) {
            *out++ = (char)tolower((unsigned char)*text);
            continue;
        }
        for (size_t sign = 0; sign < sizeof signs / sizeof *signs; sign++)
            if (*text == *signs[sign][0] &&
                strncmp(text, signs[sign][0], strlen(signs[sign][0])) == 0)
                out = stpcpy(out, signs[sign][1]);
    }
    return folded;
}

size_t dw_text_next_word(const char *list, const char **word)
{
    *word = *word ? strchrnul(*word, ' ') : list;
    *word += **word == ' ';
    return strcspn(*word, " ");
}

int dw_text_find_word(const char *list, const char *word)
{
    const char *known = NULL;
    size_t length;
    for (int place = 0; (length = dw_text_next_word(list, &known)) > 0; place++)
        if (strncmp(known, word, length) == 0 && word[length] == '\0')
            return place;
    return -1;
}

int dw_text_index(const char *const *words, const char *word)
{
    for (int index = 0; word && words && words[index]; index++)
        if (strcmp(words[index], word) == 0)
            return index;
    return -1;
}

void dw_text_write_csv_cell(FILE *file, const char *name)
{
    const char *quote = strpbrk(name, ",\"\r\n") ? "\"" : "";
    flockfile(file);
    fputs_unlocked(quote, file);
    if (strspn(name + strspn(name, " "), "=+-@\t\r'") > 0)
        putc_unlocked('\'', file);
    for (; *name; name++) {
        if (*name == '"')
            putc_unlocked('"', file);
        putc_unlocked(*name, file);
    }
    fputs_unlocked(quote, file);
    putc_unlocked(',', file);
    funlockfile(file);
}
