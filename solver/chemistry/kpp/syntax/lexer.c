/* Scans KPP text, keeps the stack of included files, and records the expanded source. */
#include "solver/chemistry/kpp/syntax/lexer.h"

#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "solver/base/file.h"

#define DIGITS "0123456789"
#define NAME_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_" DIGITS
#define SPACES " \t\n\v\f"
#define END_OF_BLOCK "#ENDINLINE"
#define NO_BREAK_SPACE "\xC2\xA0" /* comes with text pasted from a web page */

/* Stands in for KPP's file `atoms`. Pls and Min count electric charge. */
static const char periodic_table[] =
    "#ATOMS H;He;Li;Be;B;C;N;O;F;Ne;Na;Mg;Al;Si;P;S;Cl;Ar;K;Ca;Sc;Ti;V;Cr;Mn;Fe;Co;Ni;Cu;Zn;Ga;Ge;"
    "As;Se;Br;Kr;Rb;Sr;Y;Zr;Nb;Mo;Tc;Ru;Rh;Pd;Ag;Cd;In;Sn;Sb;Te;I;Xe;Cs;Ba;La;Ce;Pr;Nd;Pm;Sm;Eu;"
    "Gd;Tb;Dy;Ho;Er;Tm;Yb;Lu;Hf;Ta;W;Re;Os;Ir;Pt;Au;Hg;Tl;Pb;Bi;Po;At;Rn;Fr;Ra;Ac;Th;Pa;U;Np;Pu;"
    "Am;Cm;Bk;Cf;Es;Fm;Md;No;Lr;Rf;Db;Sg;Bh;Hs;Mt;Ds;Rg;Cn;Nh;Fl;Mc;Lv;Ts;Og;Pls;Min;";

static dw_lexer_file *current(dw_lexer *lexer)
{
    return &lexer->files[lexer->open_count - 1];
}

static void move_to(dw_lexer_file *file, const char *end)
{
    for (; file->cursor < end; file->cursor++)
        file->location.line += *file->cursor == '\n';
}

static bool starts_with(const char *text, const char *start)
{
    return strncasecmp(text, start, strlen(start)) == 0;
}

static bool is_one_of(char character, const char *set)
{
    return character && strchr(set, character);
}

/* Takes over `text`. */
static dw_status push_text(dw_lexer *lexer, const char *path, char *text)
{
    char *kept_path = dw_format("%s", path);
    DW_PUSH(&lexer->output->paths, kept_path);
    lexer->files[lexer->open_count++] = (dw_lexer_file){text, text, text, {kept_path, 1}};
    lexer->bytes_read += strlen(text);
    if (lexer->bytes_read > DW_KPP_MAX_BYTES)
        return DW_FAIL(lexer->error, DW_BAD_INPUT, "%s: the mechanism is larger than %d MiB", path,
                       DW_KPP_MAX_BYTES >> 20);
    return DW_OK;
}

/* Adds the current file's text up to `end` to the source, and ends its line. */
static void record(dw_lexer *lexer, const char *end)
{
    const char *start = current(lexer)->unrecorded;
    if (lexer->output)
        dw_lexer_output_append(lexer->output, start, (size_t)(end - start));
    current(lexer)->unrecorded = end;
}

/* A missing file and one outside get the same message, so that it reveals nothing outside. */
static dw_status check_folder(const dw_lexer *lexer, const char *path)
{
    if (lexer->folder && !dw_path_is_within(path, lexer->folder))
        return DW_FAIL(lexer->error, DW_BAD_INPUT, "%s is not a file inside %s; put it there", path,
                       lexer->folder);
    return DW_OK;
}

/* Names the kinds of file that the same models publish and that cannot be read. Some of old
 * GEOS-Chem's photolysis rates are rescaled in its host's code, so they would be wrong here. */
static dw_status refuse_other_formats(dw_lexer *lexer)
{
    const dw_lexer_file *file = current(lexer);
    const bool is_kpp = strcasestr(file->text, "#EQUATIONS") ||
                        strcasestr(file->text, "#INCLUDE") || strcasestr(file->text, "#MODEL");
    const char *reason = NULL;
    if (!is_kpp && strstr(file->text, "REACTIONS["))
        reason = "in CMAQ's own language; give the mech_NAME.eqn that its CHEMMECH writes for KPP";
    else if (!is_kpp && strstr(file->text, "\n% "))
        reason = "in FACSIMILE's language; export the mechanism for KPP instead";
    else if (strstr(file->text, "GC_RO2NO('"))
        reason = "from a GEOS-Chem before 13.1, which is not read; use a later version's fullchem";
    return reason ? DW_LEXER_FAIL_AT(lexer->error, file->location, "this file is %s", reason)
                  : DW_OK;
}

static dw_status push_file(dw_lexer *lexer, const char *path)
{
    char *text;
    DW_TRY(dw_file_read_encoded(path, DW_KPP_MAX_BYTES, NULL, NULL, &text, lexer->error));
    DW_TRY(push_text(lexer, path, text));
    return refuse_other_formats(lexer);
}

static dw_status push_included(dw_lexer *lexer, const char *name, const char *path)
{
    if (lexer->open_count > DW_KPP_MAX_INCLUDE_DEPTH)
        return DW_FAIL(lexer->error, DW_BAD_INPUT,
                       "includes are more than %d deep; does %s include itself?",
                       DW_KPP_MAX_INCLUDE_DEPTH, name);
    if (lexer->output->paths.count > DW_KPP_MAX_INCLUDES)
        return DW_FAIL(lexer->error, DW_BAD_INPUT, "more than %d includes", DW_KPP_MAX_INCLUDES);
    struct stat facts;
    const bool exists = stat(path, &facts) == 0;
    if (!exists && (strcmp(name, "atoms") == 0 || strcmp(name, "atoms.kpp") == 0))
        return push_text(lexer, name, dw_format("%s", periodic_table));
    DW_TRY(check_folder(lexer, path));
    if (exists && !S_ISREG(facts.st_mode)) /* a pipe or a device could be read for ever */
        return DW_FAIL(lexer->error, DW_BAD_INPUT, "%s is not an ordinary file", path);
    return push_file(lexer, path);
}

static dw_status skip_blanks(dw_lexer *lexer)
{
    dw_lexer_file *file = current(lexer);
    for (;;) {
        move_to(file, file->cursor + strspn(file->cursor, SPACES));
        if (!lexer->output)
            return DW_OK;
        if (starts_with(file->cursor, NO_BREAK_SPACE)) {
            file->cursor += strlen(NO_BREAK_SPACE);
        } else if (starts_with(file->cursor, "//")) {
            file->cursor = strchrnul(file->cursor, '\n');
        } else if (*file->cursor == '{') {
            const char *end = strchr(file->cursor, '}');
            if (!end)
                return DW_LEXER_FAIL_AT(lexer->error, file->location,
                                        "this comment has no closing }");
            move_to(file, end + 1);
        } else {
            return DW_OK;
        }
    }
}

/* Moves past the word after a command, and says where it starts. */
static dw_status read_argument(dw_lexer *lexer, const char **word)
{
    DW_TRY(skip_blanks(lexer));
    dw_lexer_file *file = current(lexer);
    *word = file->cursor;
    while (*file->cursor && !is_one_of(*file->cursor, SPACES "{#") &&
           !starts_with(file->cursor, NO_BREAK_SPACE))
        file->cursor++;
    if (file->cursor == *word)
        return DW_LEXER_FAIL(lexer, "%s needs a word after it", lexer->token.text);
    return DW_OK;
}

static dw_status include(dw_lexer *lexer, const char *extension)
{
    const char *word;
    record(lexer, lexer->token_start);
    DW_TRY(read_argument(lexer, &word));
    current(lexer)->unrecorded = current(lexer)->cursor;
    const dw_lexer_location location = lexer->token.location;
    DW_AUTO_FREE char *name =
        dw_format("%.*s%s", (int)(current(lexer)->cursor - word), word, extension);
    DW_AUTO_FREE char *folder = dw_path_folder(location.path), *path = dw_path_join(folder, name);
    if (push_included(lexer, name, path) != DW_OK)
        return dw_error_prefix(lexer->error, "%s:%d", location.path, location.line);
    return DW_OK;
}

static const char *find_end_of_block(const char *text)
{
    const char *end = strchr(text, '#');
    while (end && !starts_with(end, END_OF_BLOCK))
        end = strchr(end + 1, '#');
    return end;
}

static dw_status read_inlined_code(dw_lexer *lexer)
{
    dw_lexer_file *file = current(lexer);
    const char *end = find_end_of_block(file->cursor);
    if (!end)
        return DW_LEXER_FAIL(lexer, "this #INLINE has no " END_OF_BLOCK);
    if (lexer->output->blocks.count >= DW_KPP_MAX_INCLUDES)
        return DW_LEXER_FAIL(lexer, "more than %d blocks of inlined code", DW_KPP_MAX_INCLUDES);
    const char *type = file->cursor + strspn(file->cursor, SPACES);
    const size_t length = strspn(type, NAME_CHARACTERS);
    move_to(file, type + length);
    DW_PUSH(&lexer->output->blocks,
            (dw_lexer_block){dw_format("%.*s", (int)length, type),
                             dw_format("%.*s", (int)(end - file->cursor), file->cursor),
                             file->location});
    move_to(file, end + strlen(END_OF_BLOCK));
    return DW_OK;
}

/* Returns 0 if no number starts here. The exponent is greedy, as in KPP: 2D2O is 2D2 of O. */
static size_t number_length(const char *text)
{
    const size_t whole = strspn(text, DIGITS);
    size_t length = whole;
    if (text[length] == '.')
        length += 1 + strspn(text + length + 1, DIGITS);
    if (whole == 0 && length <= 1)
        return 0;
    if (!is_one_of(text[length], "eEdD"))
        return length;
    const size_t exponent = length + 1 + is_one_of(text[length + 1], "+-");
    const size_t digits = strspn(text + exponent, DIGITS);
    return digits > 0 ? exponent + digits : length;
}

static dw_status convert_number(dw_lexer *lexer)
{
    dw_lexer_token in_c = lexer->token;
    char *fortran_exponent = strpbrk(in_c.text, "dD");
    if (fortran_exponent)
        *fortran_exponent = 'e';
    lexer->token.number = strtod(in_c.text, NULL);
    if (!isfinite(lexer->token.number))
        return DW_LEXER_FAIL(lexer, "the number %s is too large", lexer->token.text);
    return DW_OK;
}

/* Finds the kind and length of the token at `text`. */
static dw_status measure(dw_lexer *lexer, const char *text, size_t *length)
{
    dw_lexer_token *token = &lexer->token;
    *length = number_length(text);
    if (*length > 0) {
        token->kind = DW_LEXER_NUMBER;
    } else if (*lexer->token_start == '#' || is_one_of(*text, NAME_CHARACTERS)) {
        token->kind = *lexer->token_start == '#' ? DW_LEXER_COMMAND : DW_LEXER_NAME;
        *length = 1 + strspn(text + 1, NAME_CHARACTERS);
    } else if (starts_with(text, ".TRUE.") || starts_with(text, ".FALSE.")) {
        token->kind = DW_LEXER_NAME;
        *length = (size_t)(strchr(text + 1, '.') + 1 - text);
    } else if (!lexer->output && is_one_of(*text, "<>=!&|?")) {
        token->kind = DW_LEXER_SYMBOL;
        *length = text[1] == (is_one_of(*text, "&|") ? *text : '=') ? 2 : 1;
    } else if (*text == '<') {
        token->kind = DW_LEXER_TAG;
        *length = 1 + strcspn(text, ">\n");
        if (text[*length - 1] != '>')
            return DW_LEXER_FAIL(lexer, "this tag has no closing >");
    } else if (is_one_of(*text, "+-*/=:;,()")) {
        token->kind = DW_LEXER_SYMBOL;
        *length = starts_with(text, "**") ? 2 : 1;
    } else {
        int bytes = 1;
        while ((text[bytes] & 0xC0) == 0x80) /* the rest of a UTF-8 character */
            bytes++;
        if ((unsigned char)*text < ' ')
            return DW_LEXER_FAIL(lexer, "unexpected control character 0x%02X", (unsigned)*text);
        return DW_LEXER_FAIL(lexer, "unexpected character %.*s", bytes, text);
    }
    return DW_OK;
}

static dw_status read_token(dw_lexer *lexer)
{
    DW_TRY(skip_blanks(lexer));
    while (!*current(lexer)->cursor && lexer->open_count > 1) {
        record(lexer, current(lexer)->cursor);
        free(lexer->files[--lexer->open_count].text);
        DW_TRY(skip_blanks(lexer));
    }
    dw_lexer_file *file = current(lexer);
    dw_lexer_token *token = &lexer->token;
    if (!*file->cursor) {
        record(lexer, file->cursor);
        *token = (dw_lexer_token){DW_LEXER_END, lexer->previous, "the end of the file", 0};
        return DW_OK;
    }
    *token = (dw_lexer_token){.location = file->location};
    lexer->token_start = file->cursor;
    if (*file->cursor == '#') /* KPP allows blanks after it */
        file->cursor += strspn(file->cursor + 1, " \t");
    size_t length;
    DW_TRY(measure(lexer, file->cursor, &length));
    const size_t longest = token->kind == DW_LEXER_NAME && lexer->output ? DW_KPP_MAX_NAME_LENGTH
                                                                         : sizeof token->text - 1;
    size_t kept = length < longest ? length : longest;
    while ((file->cursor[kept] & 0xC0) == 0x80) /* never cut a UTF-8 character */
        kept--;
    memcpy(token->text, file->cursor, kept);
    token->text[0] = *lexer->token_start;
    file->cursor += length;
    if (length > longest && token->kind != DW_LEXER_TAG)
        return DW_LEXER_FAIL(lexer, "%s... is longer than %zu characters", token->text, longest);
    return token->kind == DW_LEXER_NUMBER ? convert_number(lexer) : DW_OK;
}

dw_status dw_lexer_next(dw_lexer *lexer)
{
    lexer->previous = lexer->token.location;
    for (;;) {
        DW_TRY(read_token(lexer));
        if (!lexer->output)
            return DW_OK;
        if (dw_lexer_at(lexer, "#INCLUDE"))
            DW_TRY(include(lexer, ""));
        else if (dw_lexer_at(lexer, "#MODEL"))
            DW_TRY(include(lexer, ".def"));
        else if (dw_lexer_at(lexer, "#INLINE"))
            DW_TRY(read_inlined_code(lexer));
        else
            return DW_OK;
    }
}

/* A file X.eqn that declares no species is read as its host model would have it: through the X.def
 * beside it, or else after X.spc. */
static dw_status open_companion(dw_lexer *lexer, const char *path)
{
    const char *ending = strrchr(path, '.'), *text = current(lexer)->text;
    if (!ending || strcmp(ending, ".eqn") != 0 || strcasestr(text, "#DEFVAR") ||
        strcasestr(text, "#INCLUDE"))
        return DW_OK;
    DW_AUTO_FREE char *whole = dw_format("%.*s.def", (int)(ending - path), path);
    DW_AUTO_FREE char *species = dw_format("%.*s.spc", (int)(ending - path), path);
    if (access(species, F_OK) != 0)
        return DW_OK;
    if (access(whole, F_OK) != 0)
        return push_included(lexer, species, species);
    dw_lexer_close(lexer);
    return push_included(lexer, whole, whole);
}

dw_status dw_lexer_open_code(dw_lexer *lexer, const char *text, dw_lexer_location location,
                             dw_error *error)
{
    *lexer = (dw_lexer){.token.location = location,
                        .files = {{.cursor = text, .unrecorded = text, .location = location}},
                        .open_count = 1,
                        .error = error};
    return dw_lexer_next(lexer);
}

dw_status dw_lexer_open(dw_lexer *lexer, const char *path, const char *folder,
                        dw_lexer_output *output, dw_error *error)
{
    *lexer = (dw_lexer){.folder = folder, .output = output, .error = error};
    DW_TRY(check_folder(lexer, path));
    DW_TRY(push_file(lexer, path));
    DW_TRY(open_companion(lexer, path));
    lexer->token.location = current(lexer)->location;
    return dw_lexer_next(lexer);
}

void dw_lexer_close(dw_lexer *lexer)
{
    while (lexer->open_count > 0)
        free(lexer->files[--lexer->open_count].text);
}

dw_status dw_lexer_skip_argument(dw_lexer *lexer)
{
    const char *word;
    DW_TRY(read_argument(lexer, &word));
    return dw_lexer_next(lexer);
}

bool dw_lexer_at(const dw_lexer *lexer, const char *text)
{
    return strcasecmp(lexer->token.text, text) == 0;
}

dw_status dw_lexer_expect(dw_lexer *lexer, const char *symbol)
{
    if (dw_lexer_at(lexer, symbol))
        return dw_lexer_next(lexer);
    /* A forgotten semicolon belongs to the line before the token that gives it away. */
    return DW_LEXER_FAIL_AT(lexer->error, lexer->previous, "expected %s before %s", symbol,
                            lexer->token.text);
}
