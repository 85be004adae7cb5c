/* Network addresses as users write them. */
#ifndef TURNWATCH_CONFIG_ADDRESS_H
#define TURNWATCH_CONFIG_ADDRESS_H

#include <stdbool.h>

#include "model/error.h"

struct address {
    char scheme[16]; /* empty if there was none */
    char host[256];  /* an IPv6 literal has no brackets here */
    int port;        /* -1 if there was none */
};

/* Parses "[scheme://]host[:port][/]". The error never quotes the text, which might hold a
 * password. */
bool address_parse(const char *text, struct address *address, struct tw_error *err);

enum { ADDRESS_TEXT_SIZE = 288 };

/* Returns `text`. */
const char *address_format(const struct address *address, char text[ADDRESS_TEXT_SIZE]);

#endif
