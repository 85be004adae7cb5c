#include "config/address.h"

#include <stdlib.h>
#include <string.h>

#include "model/text.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define DIGITS "0123456789"

static bool take(const char **text, const char *allowed, char *out, size_t size)
{
    size_t length = strspn(*text, allowed);
    bool fitted = tw_text_format(out, size, "%.*s", (int)length, *text);
    *text += length;
    return fitted && length > 0;
}

static bool skip(const char **text, const char *expected)
{
    size_t length = strlen(expected);
    if (strncmp(*text, expected, length) != 0)
        return false;
    *text += length;
    return true;
}

static bool take_host(const char **text, struct address *address)
{
    if (!skip(text, "["))
        return take(text, LETTERS DIGITS ".-_", address->host, sizeof address->host);
    return take(text, LETTERS DIGITS ":.%", address->host, sizeof address->host) && skip(text, "]");
}

bool address_parse(const char *text, struct address *address, struct tw_error *err)
{
    *address = (struct address){.port = -1};
    if (strchr(text, '@'))
        return tw_refuse(err, "an address cannot hold a user name or password; remove all up to "
                              "the '@'");
    bool has_scheme = strstr(text, "://") != NULL;
    if (has_scheme &&
        !(take(&text, LETTERS "+", address->scheme, sizeof address->scheme) && skip(&text, "://")))
        return tw_refuse(err, "the part before '://' is not a scheme; write it as in tcp://host");
    if (!take_host(&text, address))
        return tw_refuse(err, "the host is missing or malformed; write it as in 192.0.2.10:502");

    if (skip(&text, ":")) {
        char digits[6];
        long port = take(&text, DIGITS, digits, sizeof digits) ? strtol(digits, NULL, 10) : -1;
        if (port < 0 || port > 65535)
            return tw_refuse(err, "the port is not valid; give a number up to 65535");
        address->port = (int)port;
    }
    skip(&text, "/");
    if (*text != '\0')
        return tw_refuse(err, "there is more after the host and port; remove it");
    return true;
}

const char *address_format(const struct address *address, char text[ADDRESS_TEXT_SIZE])
{
    bool is_ipv6 = strchr(address->host, ':') != NULL;
    tw_text_format(text, ADDRESS_TEXT_SIZE, "%s%s%s%s%s:%d", address->scheme,
                   address->scheme[0] ? "://" : "", is_ipv6 ? "[" : "", address->host,
                   is_ipv6 ? "]" : "", address->port);
    return text;
}
