#include "model/name.h"

#include <stdlib.h>
#include <string.h>

#include "model/text.h"

enum { MOST_DIGITS = 9 }; /* which any long can hold */

const char *tw_material_key(const char *name, char key[static TW_NAME_SIZE])
{
    tw_text_copy(key, TW_NAME_SIZE, name + strspn(name, " "));
    size_t length = strlen(key);
    while (length > 0 && key[length - 1] == ' ')
        key[--length] = '\0';
    /* Not toupper(), whose answer depends on the program's locale. */
    for (char *at = key; *at; at++) {
        if (*at >= 'a' && *at <= 'z')
            *at = (char)(*at - 'a' + 'A');
    }
    return key;
}

long tw_tool_number(const char *name)
{
    char key[TW_NAME_SIZE];
    const char *digits = tw_material_key(name, key);
    digits += digits[0] == 'T';
    size_t length = strspn(digits, "0123456789");
    bool is_number = length > 0 && length <= MOST_DIGITS && digits[length] == '\0';
    return is_number ? strtol(digits, NULL, 10) : -1;
}

const char *tw_tool_key(const char *name, char key[static TW_NAME_SIZE])
{
    long number = tw_tool_number(name);
    if (number < 0)
        return tw_material_key(name, key);
    char digits[TW_DIGITS_SIZE];
    tw_text_join(key, TW_NAME_SIZE, "T", tw_text_digits(number, digits));
    return key;
}

bool tw_same_material(const char *a, const char *b)
{
    char ours[TW_NAME_SIZE], theirs[TW_NAME_SIZE];
    return strcmp(tw_material_key(a, ours), tw_material_key(b, theirs)) == 0;
}

bool tw_same_tool(const char *a, const char *b)
{
    char ours[TW_NAME_SIZE], theirs[TW_NAME_SIZE];
    return strcmp(tw_tool_key(a, ours), tw_tool_key(b, theirs)) == 0;
}
