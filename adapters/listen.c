#include "adapters/listen.h"

#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "model/text.h"

static bool bind_and_listen(int fd, const struct addrinfo *host, struct address *address)
{
    struct sockaddr_storage bound = {0};
    socklen_t size = sizeof bound;
    char service[NI_MAXSERV];
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (bind(fd, host->ai_addr, host->ai_addrlen) != 0 || listen(fd, SOMAXCONN) != 0 ||
        getsockname(fd, (struct sockaddr *)&bound, &size) != 0 ||
        getnameinfo((struct sockaddr *)&bound, size, NULL, 0, service, sizeof service,
                    NI_NUMERICSERV) != 0)
        return false;
    address->port = (int)strtol(service, NULL, 10);
    return true;
}

int listen_on(struct address *address, struct tw_error *err)
{
    char service[8];
    tw_text_format(service, sizeof service, "%d", address->port);
    struct addrinfo *hosts;
    int status =
        getaddrinfo(address->host, service, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &hosts);
    if (status != 0) {
        tw_error_set(err, TW_ERROR_RUNTIME, "cannot listen on %s (%s); check the address",
                     address->host, gai_strerror(status));
        return -1;
    }

    int fd = socket(hosts->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0 || !bind_and_listen(fd, hosts, address)) {
        char text[ADDRESS_TEXT_SIZE];
        tw_error_set(err, TW_ERROR_RUNTIME,
                     "cannot listen on %s (%s); choose another port or address",
                     address_format(address, text), strerror(errno));
        if (fd >= 0)
            close(fd);
        fd = -1;
    }
    freeaddrinfo(hosts);
    return fd;
}
